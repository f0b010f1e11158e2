"""Linear models for scikit-learn, thin over the method `auto`."""

import warnings
from collections.abc import Mapping
from functools import cache
from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import ValidationError
from scipy import special
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state, compute_class_weight
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted, validate_data

from polybench.config.registry import Registry
from polybench.linalg.arrays import Array
from polybench.problems.problem import Problem, Terms
from polybench.standalone import inputs
from polybench.standalone.fitting import Fitted, Solver, fit
from polybench.support.errors import PolybenchError
from polybench.support.options import Component

_MOST_ITERATIONS, _SOME_L2 = 10_000, 1e-4


class _Linear(BaseEstimator):
    loss: Any
    l2: float | None
    l1: float
    fit_intercept: bool
    method: Any
    preconditioner: Any
    tol: float
    max_iter: int
    random_state: Any
    coef_: Any
    intercept_: Any
    _tasks: ClassVar[tuple[str, ...]]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _loss(self) -> Any:
        loss = _component("loss", self.loss)
        if loss.task not in self._tasks:
            raise ValueError(f"{loss.name} is no loss for a {type(self).__name__}.")
        return loss

    def _solver(self) -> Solver:
        for name, kind in (("l2", Real), ("l1", Real), ("tol", Real), ("max_iter", Integral)):
            value, least = getattr(self, name), int(kind is Integral)
            value = 0 if name == "l2" and value is None else value
            is_number = isinstance(value, kind) and not isinstance(value, bool)
            if not (is_number and least <= value < 1e100):
                what = "a whole number" if least else "a finite number"
                raise ValueError(f"{name} must be {what} of at least {least}, not {value!r}.")
        if not isinstance(self.fit_intercept, bool | np.bool_):
            raise ValueError(f"fit_intercept must be True or False, not {self.fit_intercept!r}.")
        method = _component("method", self.method)
        P = _component("preconditioner", self.preconditioner or "identity")
        if not (P.is_identity or method.preconditioned):
            warnings.warn(f"{method.name} takes no preconditioner, so it uses none.", stacklevel=4)
            P = _component("preconditioner", "identity")
        seed = self.random_state
        if not isinstance(seed, Integral) or seed < 0:
            seed = 0 if seed is None else check_random_state(seed).randint(2**31)
        return Solver(method, P, self.tol, self.max_iter, int(seed))

    def _fit(self, X: Any, ys: list[Array], weights: Array | None, loss: Any) -> None:
        """Fit a model for each of `ys`, and stack them."""
        solver = self._solver()
        l2 = _SOME_L2 * (not self.l1) if self.l2 is None else self.l2
        problem = Problem(loss, Terms(l2=float(l2), l1=float(self.l1)))
        if reason := solver.method.unsupported(problem):
            raise ValueError(reason)
        try:
            fits: list[Fitted] = [
                fit(X, y, weights, bool(self.fit_intercept), problem, solver) for y in ys
            ]
        except PolybenchError as error:
            raise ValueError(str(error)) from error
        coefs, intercepts, iterations, gaps, shortfalls, notes = zip(*fits, strict=True)
        self.coef_, self.intercept_ = np.concatenate(coefs), np.concatenate(intercepts)
        self.n_iter_, self.dual_gap_, self.message_ = max(iterations), max(gaps), notes[0]
        if shortfall := max(shortfalls):
            advice = "Scale the features, add l2, or raise max_iter or tol."
            warnings.warn(f"The fit has not converged. {shortfall} {advice}", ConvergenceWarning, 3)

    def _scores(self, X: Any) -> Array:
        check_is_fitted(self)
        X = validate_data(self, X, accept_sparse=("csr", "csc", "coo"), reset=False)
        return X @ self.coef_.T + self.intercept_


class LinearClassifier(ClassifierMixin, _Linear):
    """Minimises the mean `loss` + (l2/2)‖w‖² + l1‖w‖₁, with a free intercept.

    `loss` is `logistic`, `softmax`, `squared-hinge` or `hinge`. On more than two classes `logistic`
    is `softmax`, and the last two fit each class against the rest. `loss`, `method` and
    `preconditioner` are written as in a config. A fit ends when its duality gap, `dual_gap_`, is at
    most `tol`·F(0). Classes that can be separated have no optimum without a penalty, so `l2` is
    1e-4 if neither it nor `l1` is given.
    """

    _tasks = ("classification", "multiclass")

    def __init__(
        self,
        loss: Any = "logistic",
        *,
        l2: float | None = None,
        l1: float = 0.0,
        fit_intercept: bool = True,
        class_weight: Any = None,
        method: Any = "auto",
        preconditioner: Any = None,
        tol: float = 1e-8,
        max_iter: int = _MOST_ITERATIONS,
        random_state: Any = None,
    ) -> None:
        self.loss, self.l2, self.l1, self.fit_intercept = loss, l2, l1, fit_intercept
        self.class_weight, self.method, self.preconditioner = class_weight, method, preconditioner
        self.tol, self.max_iter, self.random_state = tol, max_iter, random_state

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fit the model. A row of weight 2 counts as two equal rows."""
        loss, (X, y) = self._loss(), inputs.data(self, X, y, numbers=False)
        (self.classes_, codes), weights = inputs.classes(y), inputs.weights(sample_weight, y.size)
        if self.class_weight is not None:
            known = {"classes": self.classes_, "y": y, "sample_weight": weights}
            each = compute_class_weight(self.class_weight, **known)
            each = np.where(np.bincount(codes, weights) > 0, each, 0.0)[codes]
            weights = inputs.weights(each if weights is None else each * weights, y.size)
        k, present = self.classes_.size, np.bincount(codes, weights) > 0
        if present.sum() < 2:
            raise ValueError("The data has only one class, and a classifier needs two.")
        if loss.task == "multiclass" or (k > 2 and loss.name == "logistic"):
            self._fit_softmax(X, codes, weights, present)
        else:
            self._fit(X, [2.0 * (codes == c) - 1 for c in range(k == 2, k)], weights, loss)
        return self

    def _fit_softmax(self, X: Any, codes: Any, weights: Array | None, present: Any) -> None:
        """With an intercept, a class without weight has none that is finite, and is left out."""
        kept = present | (not self.fit_intercept)
        labels = np.maximum(kept.cumsum() - 1.0, 0.0)[codes]
        self._fit(X, [labels], weights, _component("loss", "softmax"))
        coef, intercept = np.zeros((kept.size, X.shape[1])), np.full(kept.size, -np.inf)
        coef[kept], intercept[kept] = self.coef_, self.intercept_ - self.intercept_.mean()
        if kept.size == 2:
            coef, intercept = np.diff(coef, axis=0), np.diff(intercept)
        self.coef_, self.intercept_ = coef, intercept

    def decision_function(self, X: Any) -> Array:
        """The score of each class, or with two classes that of the second."""
        scores = self._scores(X)
        return scores[:, 0] if scores.shape[1] == 1 else scores

    def predict(self, X: Any) -> Any:
        """The class of each row."""
        scores = self.decision_function(X)
        return self.classes_[(scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(1)]

    def _has_probabilities(self) -> bool:
        return isinstance(self.loss, str) and self.loss.lower() in ("logistic", "softmax")

    @available_if(_has_probabilities)
    def predict_log_proba(self, X: Any) -> Array:
        """The logarithm of `predict_proba`."""
        scores = self.decision_function(X)
        scores = np.column_stack([np.zeros(len(scores)), scores]) if scores.ndim == 1 else scores
        return special.log_softmax(scores, axis=1)

    @available_if(_has_probabilities)
    def predict_proba(self, X: Any) -> Array:
        """The probability of each class, for `logistic` and `softmax`."""
        return np.exp(self.predict_log_proba(X))


class LinearRegressor(RegressorMixin, _Linear):
    """Minimises the mean `loss` + (l2/2)‖w‖² + l1‖w‖₁, with a free intercept.

    `loss` is `squared`, `huber` or `absolute`. The other arguments are those of `LinearClassifier`.
    """

    _tasks = ("regression",)

    def __init__(
        self,
        loss: Any = "squared",
        *,
        l2: float = 0.0,
        l1: float = 0.0,
        fit_intercept: bool = True,
        method: Any = "auto",
        preconditioner: Any = None,
        tol: float = 1e-8,
        max_iter: int = _MOST_ITERATIONS,
        random_state: Any = None,
    ) -> None:
        self.loss, self.l2, self.l1, self.fit_intercept = loss, l2, l1, fit_intercept
        self.method, self.preconditioner = method, preconditioner
        self.tol, self.max_iter, self.random_state = tol, max_iter, random_state

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fit the model. A row of weight 2 counts as two equal rows."""
        loss, (X, y) = self._loss(), inputs.data(self, X, y, numbers=True)
        self._fit(X, [y], inputs.weights(sample_weight, y.size), loss)
        self.coef_, self.intercept_ = self.coef_[0], float(self.intercept_[0])
        return self

    def predict(self, X: Any) -> Array:
        """The prediction for each row."""
        return self._scores(X)


@cache
def _registry() -> Registry:
    return Registry()


@cache
def _named(kind: str, name: str) -> Any:
    return _component(kind, {"name": name})


def _component(kind: str, given: Any) -> Any:
    """From a name, a mapping with a `name` and options, or a plugin's class or instance."""
    if isinstance(given, str):
        return _named(kind, given)
    if isinstance(given, Component):
        return given
    try:
        if isinstance(given, type) and issubclass(given, Component):
            return given()
        if isinstance(given, Mapping) and isinstance(given.get("name"), str):
            options = {key: value for key, value in given.items() if key != "name"}
            return _registry().find(kind, given["name"])(**options)
    except PolybenchError as error:
        raise ValueError(str(error)) from None
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, one['loc']))}: {one['msg']}" for one in error.errors())
        raise ValueError(f"The {kind} {given!r} is not valid. {'; '.join(faults)}.") from None
    raise ValueError(f"The {kind} must be a name, or a mapping with a `name`, not {given!r:.60}.")
