"""A run of fixed length in this process, with the driver and its log."""

from typing import Any

from polybench.config.stop import Stop
from polybench.execution.planning.plan import Settings
from polybench.execution.running.driver import execute
from polybench.linalg.design import Design
from polybench.optimum.reference import Optimum
from polybench.problems.losses.logistic import Logistic
from polybench.problems.objective import Objective
from polybench.problems.problem import Problem, Terms

L2 = 1e-6  # small, so that no run ends before its budget
_PROBLEM = Problem(Logistic(), Terms(l2=L2))


def objective(data: Any) -> Objective:
    """The logistic loss, with the data packed."""
    return Objective(Design(data.X, data.y), _PROBLEM, stored=False)


def run(f: Objective, method: Any, iterations: int) -> dict[str, Any]:
    """The record of a run that must do all its iterations."""
    settings = Settings(_PROBLEM, method, None, "auto", Stop(residual=0, iterations=iterations), 0)
    record, _ = execute(f, settings, Optimum(0.0, 0.0, "given"))
    if record["iterations"] != iterations:
        raise RuntimeError(f"The run of {method.name} ended early: {record}")
    return record
