"""A data term that is given by the loss of each row."""

from functools import cache
from typing import Any, ClassVar, Literal

import numpy as np

from polybench.linalg.arrays import Array
from polybench.problems.data_term import DataTerm, Targets
from polybench.problems.differences import averaged, differentiate

Task = Literal["classification", "regression", "multiclass"]


class Loss(DataTerm):
    """The data term (1/m) Σ φ(⟨aᵢ, x⟩, yᵢ), as a function of z = Ax.

    A new loss defines `phi` and `derivative`, and may add `curvature` and `second_derivative`. Most
    built-in losses replace `evaluate` and `hessian` too, with compiled code.
    """

    task: ClassVar[Task] = "regression"
    """For classification, the labels arrive as -1 and +1."""

    def __init_subclass__(cls, **keys: Any) -> None:
        super().__init_subclass__(**keys)
        if "evaluate" in vars(cls):  # what was true of the inherited loss need not be now
            cls.separable = vars(cls).get("separable", False)
            for name in {"residual", "softened", "tangent"} - set(vars(cls)):
                setattr(cls, name, getattr(Loss, name))
            for name in {"phi", "derivative"} - set(vars(cls)):
                if getattr(cls, name).__module__.startswith("polybench."):
                    setattr(cls, name, getattr(Loss, name))

    def phi(self, z: Array, y: Array) -> Array:
        """The loss of each example."""
        raise NotImplementedError(f"the loss {self.name!r} must define phi(z, y)")

    def derivative(self, z: Array, y: Array) -> Array:
        """φ' at each example."""
        raise NotImplementedError(f"the loss {self.name!r} must define derivative(z, y)")

    def second_derivative(self, z: Array, y: Array) -> Array:
        """φ'' at each example. By default it comes from differences of φ'."""
        return differentiate(self._derivative, z, y, self.smoothness(1) if self._bounded else 1.0)

    def _derivative(self, z: Array, y: Array) -> Array:
        if self.separable and type(self).derivative is Loss.derivative:
            return self.slopes(z, Targets(y, np.full(z.size, 1 / z.size), z.size)) * z.size
        return self.derivative(z, y)

    def curvature(self) -> float:
        """A bound on the size of φ'', if there is one. Fixed steps need it."""
        return np.inf

    @property
    def _bounded(self) -> bool:
        if type(self).smoothness is not Loss.smoothness:
            return True
        return self._smooth and self.curvature() not in (None, np.inf)

    def curvature_matrix(self, X: Any, y: Array) -> Any:
        """An n × n bound on the data term's Hessian, which then stands for L AᵀA in B.

        It is optional. It is always stored, and set-up is charged n passes for it.
        """
        raise NotImplementedError

    def has_matrix(self) -> bool:
        """Whether it defines `curvature_matrix`."""
        return type(self).curvature_matrix is not Loss.curvature_matrix

    def smoothness(self, m: float) -> float:
        """The paper's L, for which the Hessian of the data term is at most L AᵀA."""
        return self.curvature() / m

    def evaluate(self, z: Array, t: Targets) -> tuple[float, Array]:
        """The data term, and its gradient in z."""
        return float((t.w * self.phi(z, t.y)).sum()), t.w * self.derivative(z, t.y)

    def hessian(self, z: Array, t: Targets) -> tuple[Array, Array | None]:
        """(d, r) such that the Hessian in z is diag(d) - r rᵀ."""
        second = self.second_derivative(z, t.y)
        return t.w * (np.maximum(second, 0.0) if self._convex else second), None

    def softened(self, z: Array, t: Targets, level: float) -> tuple[Array, Array, Array | None]:
        """The slopes and the Hessian (d, r) of a smoother loss, within about `level` of this one.

        The search for F* goes through these to a sharp loss. A `phi` is averaged over a window.
        """
        if level and type(self).evaluate is Loss.evaluate:
            typical = np.abs(self.slopes(np.zeros(z.size), t)).sum()
            slopes, d = averaged(self.phi, self.derivative, z, t.y, level / (typical or 1.0))
            if np.isfinite(slopes + d).all():
                return t.w * slopes, t.w * d, None
        return self.slopes(z, t), *self.hessian(z, t)


@cache
def kernels() -> Any:
    """The compiled losses. Reading a config must not wait for numba, so they load late."""
    from polybench.linalg.kernels import losses

    return losses
