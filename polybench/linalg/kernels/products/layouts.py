"""The ways of holding a data matrix, and the choice between them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from polybench.linalg.arrays import Array, Indices, aligned_zeros
from polybench.linalg.kernels import loops
from polybench.linalg.kernels.products.scales import Scales, whole_numbers
from polybench.linalg.kernels.products.sparse_terms import Uniform, terms_of
from polybench.linalg.kernels.products.strips import Strips
from polybench.support.threads import blocks, each

_PANEL_ROWS = 1 << 16
_PANEL_ENTRIES = 1 << 21


def panels(X: Any, rows: Indices, width: int = 0) -> Iterator[tuple[slice, Any]]:
    """`X[rows]` a few rows at a time, so that no step copies the whole matrix.

    `width` is the size of whatever else the caller makes for each row.
    """
    ends = np.cumsum(np.diff(X.indptr)[rows] + width)
    start = 0
    while start < rows.size:
        fit = int(np.searchsorted(ends, ends[start] + _PANEL_ENTRIES, side="right"))
        span = slice(start, min(fit, start + _PANEL_ROWS))
        yield span, X[rows[span]]
        start = span.stop


class DenseLayout:
    """Products through BLAS, with the longer side contiguous and starting on a cache line."""

    kind = "dense"

    def __init__(self, X: Any, rows: Indices) -> None:
        self._tall = rows.size > X.shape[1]
        count, self._length = sorted((rows.size, X.shape[1]))
        self._lines = aligned_zeros(count * (self._length + -self._length % 8)).reshape(count, -1)
        for span, panel in panels(X, rows):
            self.A[span] = panel.toarray()

    @property
    def A(self) -> Array:
        """The matrix, as a view made on demand: a worker would get a copy of a kept one."""
        lines = self._lines[:, : self._length]
        return lines.T if self._tall else lines

    def times(self, x: Array, out: Array) -> None:
        """out = A x."""
        np.matmul(self.A, x, out)

    def transposed_times(self, r: Array) -> Array:
        """Aᵀ r."""
        return r @ self.A

    def gram(self, d: Array) -> Array:
        """Aᵀ diag(d) A, for d ≥ 0."""
        n = self.A.shape[1]
        G, step = np.zeros((n, n)), max(n, _PANEL_ENTRIES // n)
        for start in range(0, d.size, step):
            scaled = self.A[start : start + step] * np.sqrt(d[start : start + step, None])
            G += scaled.T @ scaled
        return G


class SparseLayout:
    """Products through compiled kernels, as a sum of terms between the data's scales."""

    def __init__(self, X: Any, rows: Indices, found: Any = None) -> None:
        """`found` is what `whole_numbers` gave for X, if the caller has it already."""
        self.X, self.rows = X, rows
        W, scales = found or whole_numbers(X) or (X, Scales())
        self._r = None if scales.rows is None else scales.rows[rows]
        self._c, self._intercept = scales.columns, scales.intercept
        self.terms: list[tuple[slice, Any]]
        if strips := _strips(W, rows):
            self.terms, self.kind = [(slice(None), strips)], "bytes"
        else:
            self.terms = [
                (span, term) for span, panel in panels(W, rows) for term in terms_of(panel)
            ]
            uniform = all(isinstance(term, Uniform) for _, term in self.terms)
            self.kind = "sparse with one value" if uniform else "sparse"

    def times(self, x: Array, out: Array) -> None:
        """out = A x."""
        scaled = x if self._c is None else self._c * x
        out.fill(0.0)
        for span, term in self.terms:
            term.add_product(scaled, out[span])
        if self._r is not None:
            out *= self._r
        if self._intercept:
            out += x[-1]

    def transposed_times(self, r: Array) -> Array:
        """Aᵀ r."""
        out, scaled = np.zeros(self.X.shape[1]), r if self._r is None else self._r * r
        for span, term in self.terms:
            term.add_transposed(scaled[span], out)
        if self._c is not None:
            out *= self._c
        if self._intercept:
            out[-1] = r.sum()
        return out

    def gram(self, d: Array) -> Array:
        """Aᵀ diag(d) A."""
        G = np.zeros((self.X.shape[1],) * 2)
        if self.kind == "bytes" and d.min() >= 0:
            self.terms[0][1].add_gram(np.sqrt(d) * (1 if self._r is None else self._r), G)
            if self._intercept:
                G[-1] = G[:, -1] = self.transposed_times(d)
            return G if self._c is None else G * self._c * self._c[:, None]
        for span, panel in panels(self.X, self.rows):
            indptr, indices = panel.indptr.astype(np.int64), panel.indices.astype(np.int32)
            loops.add_lower_gram(indptr, indices, panel.data, d[span], G)
        G += np.tril(G, -1).T
        return G


def _strips(W: Any, rows: Indices) -> Any:
    """Strips of bytes, if the data suits them. Sparse 0/1 data does better in tiles."""
    (m, n), whole = W.shape, W.dtype == np.uint16
    if not (whole and n < 2**16 and W.nnz > 0.03 * m * n and (top := W.data.max()) < 256):
        return None
    if top == 1 and not is_dense(W):
        return None
    return Strips.of(W, rows)


def is_dense(X: Any) -> bool:
    """Whether BLAS would multiply `X` faster than a sparse format would."""
    share = X.nnz / (X.shape[0] * X.shape[1])
    return bool(share > 0.6 or (share > 0.4 and X.data.min() != X.data.max()))


def choose_layout(X: Any, rows: Indices) -> DenseLayout | SparseLayout:
    """The fastest layout of `X[rows]`, chosen from the data alone."""
    if not is_dense(X):
        return _sparse_layout(X, rows)
    if X.nnz < 20_000:
        return DenseLayout(X, rows)
    found = whole_numbers(X)
    if found and found[0].data.max() < 256:
        layout = _sparse_layout(X, rows, found)
        if layout.kind == "bytes":
            return layout
    return DenseLayout(X, rows)


class _InBlocks:
    """A large matrix as a few blocks of rows, which threads can take side by side."""

    def __init__(self, parts: list[tuple[slice, SparseLayout]]) -> None:
        self._parts, self.kind = parts, parts[0][1].kind

    def times(self, x: Array, out: Array) -> None:
        """out = A x."""
        each(lambda part: part[1].times(x, out[part[0]]), self._parts)

    def transposed_times(self, r: Array) -> Array:
        """Aᵀ r."""
        first, *others = each(lambda part: part[1].transposed_times(r[part[0]]), self._parts)
        return sum(others, first)

    def gram(self, d: Array) -> Array:
        """Aᵀ diag(d) A. Blocks are taken in pairs, so that few matrices are held at once."""
        total: Any = 0.0
        for start in range(0, len(self._parts), 2):
            pair = self._parts[start : start + 2]
            total = sum(each(lambda part: part[1].gram(d[part[0]]), pair), total)
        return total


def _sparse_layout(X: Any, rows: Indices, found: Any = None) -> Any:
    """Each block has a sum of its own with n entries, so it must hold far more than that."""
    spans = blocks(np.cumsum(np.diff(X.indptr)[rows]), max(_PANEL_ENTRIES, 16 * X.shape[1]))
    if len(spans) == 1:
        return SparseLayout(X, rows, found)
    found = found or whole_numbers(X) or (X, Scales())
    return _InBlocks([(span, SparseLayout(X, rows[span], found)) for span in spans])
