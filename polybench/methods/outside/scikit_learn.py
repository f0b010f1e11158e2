"""scikit-learn's solvers for logistic regression."""

from __future__ import annotations

from importlib import import_module
from inspect import signature
from math import inf
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from polybench.linalg.arrays import Array
from polybench.methods.outside.refitting import Fit, Refitted
from polybench.problems.losses.logistic import Logistic
from polybench.problems.losses.softmax import Softmax
from polybench.support.errors import Unsupported

if TYPE_CHECKING:
    from polybench.problems.objective import Objective
    from polybench.problems.problem import Problem


class _LogisticRegression(Refitted):
    """`LogisticRegression` with C = 1 / (m (l1 + l2)), which is our objective."""

    solver: ClassVar[str]
    _losses: ClassVar[tuple[type, ...]] = (Logistic, Softmax)

    def label(self) -> str:
        return f"scikit-learn {self.solver}"

    def unsupported(self, problem: Problem) -> str | None:
        if type(problem.loss) not in self._losses:
            return f"{self.name} only solves the logistic loss" + (
                " and softmax." if Softmax in self._losses else "."
            )
        if problem.terms.box:
            return f"{self.name} does not handle `box`."
        return super().unsupported(problem)

    def prepare(self) -> None:
        import_module("sklearn.linear_model")

    def fitter(self, f: Objective) -> Fit:
        from sklearn.linear_model import LogisticRegression

        weight, free = f.psi.l1 + f.l2, bool(f.free)
        constraints = getattr(LogisticRegression, "_parameter_constraints", {}).get("solver", [])
        if constraints and not any(one.is_satisfied_by(self.solver) for one in constraints):
            raise Unsupported(
                f"This version of scikit-learn no longer has the solver {self.solver}."
            )
        # The step of saga ignores the weights, so it is safe only if none is above 1.
        shares = None if (f.weights == 1).all() else f.weights / f.weights.max()
        total = f.m if shares is None else float(shares.sum())
        strength = {"C": 1 / (total * weight) if weight else inf}
        if "alpha" in signature(LogisticRegression).parameters:  # It replaces C from 1.10 on.
            strength = {"alpha": total * weight}
        if f.classes == 2:
            raise Unsupported(
                "With two classes, scikit-learn fits `logistic` in place of `softmax`."
            )
        X, x0 = f.data.tocsr(), f.origin().reshape(-1, f.classes).T
        X, unit = (X[:, :-1], X[0, -1]) if free else (X, 1.0)  # That column is constant.
        X = X.toarray() if f.data.is_dense else X

        def fit(limit: int) -> tuple[Array, int]:
            model = LogisticRegression(
                solver=self.solver,
                **strength,
                l1_ratio=f.psi.l1 / weight if weight else 0.0,
                fit_intercept=free,
                tol=1e-15,
                max_iter=limit,
                random_state=f.seed,
                warm_start=True,
            )
            model.coef_, model.intercept_ = x0[:, : X.shape[1]].copy(), x0[:, -1] * unit * free
            model.fit(X, f.y, shares)
            x = np.vstack([model.coef_.T, *[model.intercept_ / unit] * free])
            return x.ravel(), int(model.n_iter_.max())

        return fit


class Liblinear(_LogisticRegression):
    """Trust-region Newton for l2, and a proximal Newton method for l1, but not for both."""

    name = "sklearn-liblinear"
    solver = "liblinear"
    _losses = (Logistic,)
    version = 2
    composite = True

    def unsupported(self, problem: Problem) -> str | None:
        if bool(problem.terms.l1) == bool(problem.terms.l2):
            return f"{self.name} needs exactly one of `l1` and `l2`."
        return super().unsupported(problem)

    def fitter(self, f: Objective) -> Fit:
        if f.free:
            raise Unsupported(f"{self.name} penalises its intercept, so it cannot leave it free.")
        if f.origin().any():
            raise Unsupported(f"{self.name} always starts at 0, so it cannot follow `start`.")
        return super().fitter(f)


class NewtonCholesky(_LogisticRegression):
    """Newton's method with a dense Hessian. Where that is singular, it goes on with L-BFGS."""

    name = "sklearn-newton-cholesky"
    solver = "newton-cholesky"
    version = 2
    shortfall = 1  # the turn to L-BFGS uses up an iteration

    def fitter(self, f: Objective) -> Fit:
        f.B.require_room(4, "The Hessian of newton-cholesky")
        return super().fitter(f)


class Saga(_LogisticRegression):
    """A stochastic method with variance reduction. An iteration is one epoch."""

    name = "sklearn-saga"
    solver = "saga"
    version = 2
    composite = True
