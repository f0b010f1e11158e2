"""skglm's working-set solvers, if that package is installed."""

from __future__ import annotations

import warnings
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from polybench.linalg.arrays import Array
from polybench.methods.outside.refitting import Fit, Refitted
from polybench.problems.losses.huber import Huber
from polybench.problems.losses.logistic import Logistic
from polybench.problems.losses.squared import Squared
from polybench.support.errors import Unsupported

if TYPE_CHECKING:
    from polybench.problems.objective import Objective
    from polybench.problems.problem import Problem

_FIRST_TOLERANCE = 0.1  # of the largest entry of the first subgradient


class Skglm(Refitted):
    """Bertrand et al. (2022): coordinate descent on working sets, by proximal Newton if logistic.

    Its last working set is solved to the tolerance in one go, so a limit on its iterations gives
    no curve. An iteration here is a fit to a tolerance that is half as large as the one before.
    It needs the extra `polybench[skglm]`.
    """

    name = "skglm"
    title = "skglm"
    composite = True

    def unsupported(self, problem: Problem) -> str | None:
        if not find_spec("skglm"):
            return "skglm is not installed: pip install skglm"
        if type(problem.loss) not in (Logistic, Squared, Huber):
            return "skglm solves the logistic, squared and Huber losses only."
        if problem.terms.box:
            return "skglm does not handle `box`."
        return super().unsupported(problem)

    def fitter(self, f: Objective) -> Fit:
        if f.free or (f.weights != 1).any():
            raise Unsupported("skglm is run without `weights` and `intercept: free` only.")
        X, y, x0 = f.data.tocsr(), np.array(f.y), f.origin()
        g = X.T @ f.loss.derivative(X @ x0, y) / f.m + f.l2 * x0
        if f.data.is_dense:
            X = np.asfortranarray(X.toarray())
        else:
            from scipy.sparse import csc_matrix

            X = csc_matrix(X, dtype=np.float64)
        fit = _solver(f, X, y)
        first = np.abs(f.psi.least_subgradient(x0, g)).max() * _FIRST_TOLERANCE
        fit(x0, first * 1e-3, 3)  # It compiles in every process, which no later fit then waits for.
        return lambda k: (fit(x0, max(first * 0.5 ** (k - 1), 1e-14 * first), 1000), k)


def _solver(f: Objective, X: Any, y: Array) -> Any:
    from skglm import datafits, penalties, solvers
    from sklearn.exceptions import ConvergenceWarning  # the driver judges that

    kind, datafit, scale = solvers.AndersonCD, datafits.Quadratic(), 1.0
    if isinstance(f.loss, Logistic):
        kind, datafit = solvers.ProxNewton, datafits.Logistic()
    elif isinstance(f.loss, Huber):  # theirs is δ times ours
        datafit, scale = datafits.Huber(f.loss.delta), f.loss.delta
    weight = f.psi.l1 + f.l2
    penalty = penalties.L1_plus_L2(scale * weight, f.psi.l1 / weight if weight else 1.0)

    def fit(x0: Array, tolerance: float, most: int) -> Array:
        solver = kind(max_iter=most, tol=scale * tolerance, fit_intercept=False)
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            return solver.solve(X, y, datafit, penalty, x0.copy(), X @ x0)[0]

    return fit
