"""A preconditioner as a SciPy operator."""

import logging
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from polybench.config.document import Document
from polybench.config.grids import grid
from polybench.config.registry import Registry
from polybench.datasets.arrays import matrix_of
from polybench.linalg.arrays import Array
from polybench.linalg.curvature import Curvature, stores_by_default
from polybench.linalg.design import Design
from polybench.linalg.operator import CountingOperator
from polybench.preconditioners.base import Preconditioner, as_map
from polybench.preconditioners.operators import LinearMap
from polybench.standalone.checks import checked, is_operator, require_moderate
from polybench.support.errors import ConfigError, Unsupported

log = logging.getLogger("polybench")
_STORED = {"auto": None, "stored": True, "matrix-free": False}


class Preconditioning(LinearOperator):
    """P, with α B⁻¹ ⪯ P ⪯ β B⁻¹ on the range of B."""

    def __init__(self, P: LinearMap) -> None:
        super().__init__(np.float64, (P.B.n, P.B.n))
        self._P = P

    @property
    def beta(self) -> float:
        """λmax(PB), or a bound. If f's Hessian is at most L·B, a safe step is P∇f(x) / (βL)."""
        return self._P.beta

    @property
    def alpha(self) -> float:
        """λmin(PB) on the range of B. Matrix-free it is a lower bound, which may be 0."""
        return self._P.alpha

    def _matvec(self, v: Array) -> Array:
        if np.iscomplexobj(v):
            return self._matvec(v.real) + 1j * self._matvec(v.imag)
        return self._P(np.array(v, np.float64).ravel())  # The identity returns this copy.

    def _matmat(self, V: Array) -> Array:
        if self._P.dense is not None:
            return self._P.dense @ V
        product = np.empty(V.shape, np.result_type(V, np.float64))
        for j in range(V.shape[1]):
            product[:, j] = self._matvec(V[:, j])
        return product

    def _adjoint(self) -> "Preconditioning":
        return self

    _transpose = _adjoint


def make_preconditioner(
    B: Any = None,
    name: str | type[Preconditioner] = "symmetric",
    *,
    data: Any = None,
    ridge: float = 0.0,
    curvature: str = "auto",
    seed: int = 0,
    **options: Any,
) -> Preconditioning:
    """The preconditioner P of B as a SciPy `LinearOperator`, up to a positive factor.

    B is a symmetric positive semidefinite array, sparse matrix or operator. In its place, `data=X`
    stands for B = XᵀX. `ridge` is added to the diagonal of either. `name` and `options`, such as
    `degree=2`, are those of a config, and so are `curvature` and `seed`.

    `P.beta` and `P.alpha` bound the eigenvalues of PB from above and below, on the range of B.
    """
    if (B is None) == (data is None):
        raise ConfigError("Give exactly one of B and `data`, which stands for B = dataᵀ·data.")
    if isinstance(ridge, bool) or not isinstance(ridge, Real) or not 0 <= float(ridge) < np.inf:
        raise ConfigError(f"`ridge` must be a finite number of at least 0, not {ridge!r:.60}.")
    require_moderate(ridge := float(ridge))
    if not isinstance(seed, Integral) or seed < 0:
        raise ConfigError(f"`seed` must be a whole number of at least 0, not {seed!r:.60}.")
    if not isinstance(curvature, str) or curvature not in _STORED:
        raise ConfigError(f"`curvature` is auto, stored or matrix-free, not {curvature!r:.60}.")
    recipe, stored = _recipe(name, options), _STORED[curvature]
    if reason := recipe.unsupported(curvature):
        raise Unsupported(reason)
    matrix = checked(B, ridge, stored) if data is None else _of_data(data, ridge, stored)
    P = as_map(recipe, matrix, recipe.build(matrix, int(seed)))
    if P.note:
        log.warning("%s", P.note)
    return Preconditioning(P)


def _recipe(name: Any, options: dict[str, Any]) -> Preconditioner:
    registry, document = Registry(), Document("The preconditioner")
    name = name if isinstance(name, str) else registry.add_class(name)
    plain = {key: v.item() if isinstance(v, np.generic) else v for key, v in options.items()}
    found: list[Any] = grid(registry.find("preconditioner", name), plain, (), document)
    if len(found) > 1:
        document.error((), "each option takes one value here, not a grid")
    document.raise_errors()
    return found[0]


def _of_data(data: Any, ridge: float, stored: bool | None) -> Curvature:
    """With the entries at hand, this is the very B of a run."""
    X = aslinearoperator(data) if is_operator(data) else matrix_of(data)
    stored = stores_by_default(*X.shape) if stored is None else stored
    if isinstance(X, LinearOperator):
        try:
            X.rmatvec(np.zeros(X.shape[0]))
        except NotImplementedError:
            raise ConfigError("An operator as `data` needs its `rmatvec` too.") from None
        return checked(X.H @ X, ridge, stored)
    if not X.nnz:
        raise ConfigError("Every entry of `data` is zero.")
    largest = float(np.abs(X.data).max())
    require_moderate(max(largest * largest, np.finfo(float).tiny))
    return Curvature(CountingOperator(Design(X, np.zeros(X.shape[0]))), ridge, stored)
