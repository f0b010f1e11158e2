"""Newton's linear systems, each solved in the most accurate way that its size allows."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, cg

from polybench.linalg.arrays import EPS, Array, Product
from polybench.problems.objective import Objective

Mask = NDArray[np.bool]

_WIDEST, _MOST_ENTRIES = 2500, 6e7
_RIDGE = 1e-14  # stands in for the curvature that a direction lacks, relative to the diagonal


def factorable(f: Objective) -> bool:
    """Whether the problem's systems can be solved without conjugate gradients."""
    return f.n <= _WIDEST or _thin(f.design.rows.size, f.n)


def _thin(rows: int, columns: int) -> bool:
    return 2 * rows < columns and rows * columns <= min(_MOST_ENTRIES, 1e10 / max(rows, 1))


def bend(d: Array, r: Array | None, dz: Array) -> Array:
    """The change in a loss's slopes, given its Hessian (d, r)."""
    return d * dz if r is None else d * dz - r * r.dot(dz)


class System:
    """Aᵀ(diag(d) - r rᵀ)A + diag(e), in the `free` coordinates.

    Forming this matrix squares its condition number. If that loses a direction, and the work is
    small or `thorough()` is true, its square root is factorised instead.
    """

    def __init__(
        self,
        f: Objective,
        d: Array,
        r: Array | None,
        e: Array,
        free: Mask,
        thorough: Callable[[], bool],
    ) -> None:
        self.f, self.d, self.r, self.e, self.free = f, d, r, e[free], free
        self.thorough, self.size = thorough, int(free.sum())
        self.definite = bool((self.e > 0).all())  # a factorisation corrects this
        rows = int(np.count_nonzero(d))
        if not self.size:
            self._solve: Product = lambda b: b
        elif self.size > 200 and _thin(rows, self.size):
            self._solve = self._wide()
        else:
            self._solve = self._tall(rows) if self.size <= _WIDEST else self._iterative()

    def solve(self, b: Array) -> Array:
        """The solution, with zeros in the other coordinates."""
        solution = np.zeros(b.size)
        solution[self.free] = self._solve(b[self.free])
        return solution

    @cached_property
    def _rows(self) -> sparse.csr_array:
        """diag(√d) A, without its zero rows."""
        design, used = self.f.design, self.d > 0
        return (
            sparse.diags_array(np.sqrt(self.d[used]))
            @ design.raw.X[design.rows[used]][:, self.free]
        )

    def _root(self) -> Array:
        """M such that MᵀM is the data's part of the matrix."""
        M = self._rows.toarray()
        if self.r is not None:
            q = self.r[self.d > 0] / np.sqrt(self.d[self.d > 0])
            left = 1 - q.dot(q)
            M -= np.outer(q / (1 + np.sqrt(left) if left > 1e-12 else q.dot(q)), q @ M)
        return M

    def _scale(self, diagonal: Array) -> Array:
        """The diagonal, or its upper bound where the loss has no curvature at present."""
        bound = self.f.posed.scale * self.f.B.diagonal()[self.free]
        return np.where(diagonal > 1e-280, diagonal, np.where(bound > 0, bound, 1.0))

    def _tall(self, rows: int) -> Product:
        f, k = self.f, self.size
        if f.n <= _WIDEST:
            H = f.design.raw.layout.gram(self.d)[np.ix_(self.free, self.free)]
        else:
            H = (self._rows.T @ self._rows).toarray()
        H[np.diag_indices(k)] += self.e
        norms = np.sqrt(self._scale(np.diag(H)))
        if self.r is not None:
            H -= np.outer(*[f.design.raw.layout.transposed_times(self.r)[self.free]] * 2)
        R, order, rank, _ = linalg.lapack.dpstrf(H / np.outer(norms, norms), tol=_RIDGE)
        order, pivots = order - 1, np.diag(R)[:rank]
        self.definite = rank == k and pivots[-1] > 1e-6
        entries = (rows + k) * k
        if (rank < k or pivots[-1] < 1e-5) and (
            entries * k <= 1e8 or (entries <= _MOST_ENTRIES and self.thorough())
        ):
            M = np.vstack([self._root(), np.diag(np.sqrt(self.e))]) / norms
            M = M[np.argsort(-np.abs(M).max(axis=1))]  # large rows first, or they swamp the rest
            R, order = linalg.qr(M, mode="raw", pivoting=True, check_finite=False)[1:]
            rank = np.count_nonzero(np.abs(np.diag(R)) > 16 * EPS * np.sqrt(k))
            self.definite = rank == k
        R[rank:, rank:] = np.sqrt(_RIDGE) * np.eye(k - rank)

        def solve(b: Array) -> Array:
            solution = np.empty(k)
            solution[order] = linalg.cho_solve((R, False), (b / norms)[order], check_finite=False)
            return solution / norms

        return solve

    def _wide(self) -> Product:
        M = self._root()
        norms = np.sqrt(np.where(self.e > 0, self.e, _RIDGE * self._scale((M * M).sum(axis=0))))
        V, values, _ = linalg.svd((M / norms).T, full_matrices=False, lapack_driver="gesvd")

        def solve(b: Array) -> Array:
            inside = (b / norms) @ V
            outside = b / norms - V @ inside
            outside -= V @ (outside @ V)
            return (outside + V @ (inside / (1 + values**2))) / norms

        return solve

    def _iterative(self) -> Product:
        f, full = self.f, np.zeros(self.f.n)
        diagonal = self._scale(f.design.raw.gram_diagonal(self.d)[self.free] + self.e)
        e = self.e + _RIDGE * diagonal

        def times(v: Array) -> Array:
            full[self.free] = v
            slopes = bend(self.d, self.r, f.design.raw.times(full))
            return f.A.transposed_times(slopes)[self.free] + e * v

        H, M = (
            LinearOperator((self.size,) * 2, matvec, dtype=np.float64)
            for matvec in (times, lambda v: v / (0.01 * diagonal + e))
        )
        return lambda b: cg(H, b, rtol=1e-3, maxiter=500, M=M)[0]
