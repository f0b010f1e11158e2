"""Newton's linear systems, each solved in the most accurate way that its size allows."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, cg

from polybench.linalg.arrays import EPS, Array, Product
from polybench.problems.hessian import Hessian
from polybench.problems.objective import Objective
from polybench.problems.terms.base import Bends

Mask = NDArray[np.bool]

_WIDEST = 2500  # unknowns of a matrix that is formed
_WIDEST_FOR_CLASSES = 1000
_MOST_ENTRIES = 6e7  # of a square root that is formed
_CHEAP, _AFFORDABLE = 1e8, 1e10  # multiplications of a factorisation
_RIDGE = 1e-14  # stands in for the curvature that a direction lacks, relative to the diagonal
_FAINT_PIVOT = 1e-5  # Below it, a Cholesky factor has lost most digits of some direction.
_MOST_CG_STEPS = 5000
_BLAS_GAIN = 10  # A dense factorisation does so many multiplications in the time of a sparse one.
_DIAGONAL_SHARE = 0.001  # A full Jacobi scaling would scatter the many eigenvalues near l2.


def factorable(f: Objective) -> bool:
    """Whether the problem's systems can be solved without conjugate gradients."""
    return f.n <= _WIDEST or _thin(f.design.rows.size, f.n)


def factoring_passes(f: Objective) -> int:
    """Roughly how many passes take as long as forming and factorising one system."""
    rows, entries = f.design.rows.size, f.design.raw.X.nnz + f.n
    work = 10 * rows**2 * f.n if _thin(rows, f.n) else entries * f.n + min(f.n, _WIDEST) ** 3 // 4
    return int(work // (_BLAS_GAIN * entries))


def _thin(rows: int, columns: int) -> bool:
    return 2 * rows < columns and rows * columns <= min(_MOST_ENTRIES, _AFFORDABLE / max(rows, 1))


def bend(d: Array, r: Array | None, dz: Array) -> Array:
    """The change in a loss's slopes, given its Hessian (d, r)."""
    return d * dz if r is None else d * dz - r * r.dot(dz)


class Matrix:
    """Aᵀ(diag(d) - r rᵀ)A plus further `products`. The systems at one point share it."""

    def __init__(
        self, f: Objective, d: Array, r: Array | None, products: tuple[Product, ...] = ()
    ) -> None:
        self._f, self.d, self.r = f, d, r
        self._plain = f.posed.k == 1 and not products
        self._H, self._by_products = Hessian.of(f.A, f.n, Bends(d, r, 0, products)), bool(products)

    def times(self, v: Array) -> Array:
        """Its product with v."""
        self._f.context.checkpoint()
        return self.dense @ v if "dense" in vars(self) else self._H(v)

    @cached_property
    def dense(self) -> Array:
        """The n × n array."""
        if not self._plain:
            return self._H.dense()
        H = self._f.design.raw.layout.gram(self.d)
        return H if self.r is None else H - np.outer(self._rank_one, self._rank_one)

    @cached_property
    def _rank_one(self) -> Array:
        assert self.r is not None
        return self._f.design.raw.layout.transposed_times(self.r)

    @cached_property
    def sizes(self) -> Array:
        """Its diagonal or a bound on it, with no cancellation in it."""
        if "dense" in vars(self):
            diagonal = np.maximum(self.dense.diagonal(), 0.0)
            return diagonal + (self._rank_one**2 if self._plain and self.r is not None else 0.0)
        if self._by_products:
            return self._f.posed.scale * self._f.B.diagonal()
        return self._f.design.raw.gram_diagonal(self.d) if self._plain else self._H.diagonal()

    @cached_property
    def mean_block(self) -> Array | None:
        """With several classes and few features, the mean of the classes' own blocks."""
        r = self.r
        if r is None or r.ndim == 1 or self._f.design.n > _WIDEST:
            return None
        rows = (self.d.reshape(r.shape) - r**2).mean(axis=1)
        return self._f.design.raw.layout.gram(np.maximum(rows, 0.0))


class System:
    """Aᵀ(diag(d) - r rᵀ)A + diag(e), in the `free` coordinates.

    Forming this matrix squares its condition number. If that loses a direction, and the work is
    small or `thorough()` is true, its square root is factorised instead. With None for `thorough`,
    a rough solution will do, and the `matrix` may have several classes and further terms.
    """

    def __init__(
        self,
        f: Objective,
        d: Array,
        r: Array | None,
        e: Array,
        free: Mask,
        thorough: Callable[[], bool] | None,
        matrix: Matrix | None = None,
    ) -> None:
        f.context.checkpoint()
        self.f, self.d, self.r, self.e, self.free = f, d, r, e[free], free
        self.thorough, self.size = thorough, int(free.sum())
        self.definite = bool((self.e > 0).all())  # A factorisation corrects this.
        self._matrix, rows = matrix or Matrix(f, d, r), int(np.count_nonzero(d))
        if not self.size:
            self._solve: Product = lambda b: b
        elif thorough is None:
            widest = _WIDEST_FOR_CLASSES if f.posed.k > 1 else min(_WIDEST, 20 * f.m)
            self._solve = self._tall(rows) if f.n <= widest else self._iterative(0.1)
        elif self.size > 200 and _thin(rows, self.size):
            self._solve = self._wide()
        else:
            self._solve = self._tall(rows) if self.size <= _WIDEST else self._iterative(1e-3)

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
        k = self.size
        self.f.meter.At += factoring_passes(self.f)
        if self.f.n <= _WIDEST:
            H = self._matrix.dense[np.ix_(self.free, self.free)]
            sizes = self._matrix.sizes[self.free]
        else:
            H = (self._rows.T @ self._rows).toarray()
            sizes = H.diagonal().copy()
            if self.r is not None:
                H -= np.outer(*[self.f.design.raw.layout.transposed_times(self.r)[self.free]] * 2)
        H[np.diag_indices(k)] += self.e
        norms = np.sqrt(self._scale(sizes + self.e))
        R, order, rank, _ = linalg.lapack.dpstrf(H / np.outer(norms, norms), tol=_RIDGE)
        order, pivots = order - 1, np.diag(R)[:rank]
        self.definite = rank == k and pivots[-1] > _FAINT_PIVOT / 10
        entries = (rows + k) * k
        if (
            self.thorough
            and (rank < k or pivots[-1] < _FAINT_PIVOT)
            and (entries * k <= _CHEAP or (entries <= _MOST_ENTRIES and self.thorough()))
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
        self.f.meter.At += factoring_passes(self.f)
        norms = np.sqrt(np.where(self.e > 0, self.e, _RIDGE * self._scale((M * M).sum(axis=0))))
        V, values, _ = linalg.svd((M / norms).T, full_matrices=False, lapack_driver="gesvd")

        def solve(b: Array) -> Array:
            inside = (b / norms) @ V
            outside = b / norms - V @ inside
            outside -= V @ (outside @ V)
            return (outside + V @ (inside / (1 + values**2))) / norms

        return solve

    def _iterative(self, tolerance: float) -> Product:
        full, sizes = np.zeros(self.f.n), self._scale(self._matrix.sizes[self.free] + self.e)
        e = self.e + _RIDGE * sizes

        def times(v: Array) -> Array:
            full[self.free] = v
            return self._matrix.times(full)[self.free] + e * v

        H, M = (
            LinearOperator((self.size,) * 2, matvec, dtype=np.float64)
            for matvec in (times, self._preconditioner(sizes, e))
        )
        return lambda b: cg(H, b, rtol=tolerance, maxiter=_MOST_CG_STEPS, M=M)[0]

    def _preconditioner(self, sizes: Array, e: Array) -> Product:
        if (block := self._matrix.mean_block) is None:
            scale = _DIAGONAL_SHARE * sizes + e
            return lambda v: v / scale
        whole = np.zeros((len(block), self.f.posed.k))
        whole.ravel()[self.free] = e
        added = whole.max(axis=1) + 100 * _RIDGE * np.maximum(block.diagonal(), block.max() * EPS)
        factor = linalg.cho_factor(block + np.diag(added), check_finite=False)

        def solve(v: Array) -> Array:
            whole.ravel()[self.free] = v
            return linalg.cho_solve(factor, whole, check_finite=False).ravel()[self.free]

        return solve
