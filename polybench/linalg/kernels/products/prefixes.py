"""Sums that the rows of a 0/1 matrix have in common, so that each is computed once.

The columns are cut into groups. Within a group, the rows' patterns form a prefix tree, in which
a node is its parent plus one column. That factors the matrix as S T: T takes x to the sum at each
node, and S has one entry for each group that a row touches. One-hot data such as a9a then needs
a few additions for a row instead of one for each entry.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import float64, int32, int64, void
from scipy import sparse

from polybench.linalg.arrays import Array, Indices
from polybench.linalg.kernels.jit import compiled, reads, writes

_NODE_COST = 3  # in entries of S
_ROWS_PER_NODE = 24  # a group ends once its tree has fewer rows than this to a node
_u = np.uint64


@dataclass(frozen=True)
class Prefixes:
    """The factor T. Node 0 is the root, whose sum is 0, and parents come before children."""

    parents: Indices
    columns: Indices

    def sums(self, x: Array) -> Array:
        """T x."""
        out = np.empty(self.parents.size)
        _descend(self.parents, self.columns, x, out)
        return out

    def add_transposed(self, r: Array, out: Array) -> None:
        """out += Tᵀ r. This overwrites `r`."""
        _ascend(self.parents, self.columns, r, out)


def factor(pattern: Any) -> tuple[Any, Prefixes] | None:
    """S and T for the pattern of a CSR matrix, or None if they would save little."""
    by_column = transposed(pattern)
    indptr, indices = by_column.indptr.astype(np.int64), by_column.indices
    tree, entries = (np.empty((2, pattern.nnz + 1), np.int32) for _ in range(2))
    tree[:, 0] = 0
    sizes = np.zeros(2, np.int64)
    _grow(indptr, indices, pattern.shape[0], tree, entries, sizes)
    nodes, count = sizes
    if count + _NODE_COST * nodes > 0.8 * pattern.nnz:
        return None
    indptr, indices = np.zeros(pattern.shape[0] + 2, np.int32), np.empty(count, np.int32)
    _by_rows(entries[0, :count], entries[1, :count], indptr, indices)
    return _ones(indptr, indices, int(nodes)), Prefixes(*tree[:, :nodes].copy())


def transposed(pattern: Any) -> Any:
    """The pattern of a CSR matrix's transpose. SciPy would move the values too."""
    m, n = pattern.shape
    indptr, indices = np.zeros(n + 2, np.int32), np.empty(pattern.nnz, np.int32)
    _by_columns(
        pattern.indptr.astype(np.int64), np.asarray(pattern.indices, np.int32), indptr, indices
    )
    return _ones(indptr, indices, m)


def _ones(indptr: Indices, indices: Indices, width: int) -> Any:
    ones = np.ones(indices.size, np.uint8)
    return sparse.csr_array((ones, indices, indptr[:-1]), shape=(indptr.size - 2, width))


@compiled(void(reads(int64), reads(int32), int64, *[writes(int32, 2)] * 2, writes(int64)))
def _grow(
    indptr: Indices, rows: Indices, m: int, tree: Indices, entries: Indices, sizes: Indices
) -> None:
    """Write each node's parent and column, each entry's row and node, and how many there are."""
    node_of, child_of = np.zeros(m, np.int32), np.empty(rows.size + 1, np.int32)
    child_of[0] = 0
    nodes = group_node = 1
    count = group_entry = 0
    for column in range(indptr.size - 1):
        column_node = nodes
        for p in range(indptr[column], indptr[column + 1]):
            row = _u(rows[_u(p)])
            parent = _u(node_of[row])
            entries[0, _u(count)] = row
            count += parent == 0
            if child_of[parent] < column_node:
                child_of[parent], tree[0, nodes], tree[1, nodes] = nodes, parent, column
                child_of[nodes] = 0
                nodes += 1
            node_of[row] = child_of[parent]
        if _ROWS_PER_NODE * (nodes - group_node) > count - group_entry or column == indptr.size - 2:
            for k in range(group_entry, count):
                entries[1, k] = node_of[entries[0, k]]
                node_of[entries[0, k]] = 0
            group_node, group_entry = nodes, count
    sizes[0], sizes[1] = nodes, count


@compiled()
def _count(keys: Indices, indptr: Indices) -> None:
    """The first half of a counting sort. `indptr` has one spare place at its end."""
    for key in keys:
        indptr[_u(key + 2)] += 1
    for key in range(2, indptr.size):
        indptr[key] += indptr[key - 1]


@compiled(void(reads(int64), reads(int32), writes(int32), writes(int32)))
def _by_columns(starts: Indices, columns: Indices, indptr: Indices, indices: Indices) -> None:
    _count(columns, indptr)
    for row in range(starts.size - 1):
        for p in range(starts[row], starts[row + 1]):
            column = _u(columns[_u(p)] + 1)
            place = indptr[column]
            indices[_u(place)], indptr[column] = row, place + 1


@compiled(void(reads(int32), reads(int32), writes(int32), writes(int32)))
def _by_rows(rows: Indices, nodes: Indices, indptr: Indices, indices: Indices) -> None:
    _count(rows, indptr)
    for k in range(rows.size):
        indices[_u(indptr[_u(rows[k] + 1)])] = nodes[k]
        indptr[_u(rows[k] + 1)] += 1


@compiled(void(reads(int32), reads(int32), reads(float64), writes(float64)))
def _descend(parents: Indices, columns: Indices, x: Array, out: Array) -> None:
    out[0] = 0.0
    for node in range(1, out.size):
        out[_u(node)] = out[_u(parents[_u(node)])] + x[_u(columns[_u(node)])]


@compiled(void(reads(int32), reads(int32), writes(float64), writes(float64)))
def _ascend(parents: Indices, columns: Indices, r: Array, out: Array) -> None:
    column, total = columns[-1], 0.0
    for node in range(r.size - 1, 0, -1):  # the nodes of one column stand together
        if columns[_u(node)] != column:
            out[_u(column)] += total
            column, total = columns[_u(node)], 0.0
        total += r[_u(node)]
        r[_u(parents[_u(node)])] += r[_u(node)]
    out[_u(column)] += total
