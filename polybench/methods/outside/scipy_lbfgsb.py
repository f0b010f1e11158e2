"""SciPy's L-BFGS-B, on the counting operator."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from pydantic import Field

from polybench.linalg.arrays import Array
from polybench.methods.base import Method, Report
from polybench.support import memory
from polybench.support.errors import Stalled

if TYPE_CHECKING:
    from polybench.linalg.point import Point
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective
    from polybench.problems.problem import Problem


class SciPyLBFGSB(Method):
    """`scipy.optimize.minimize`, its own stopping tests off. Each evaluation takes two passes."""

    name = "scipy-lbfgsb"
    title = "SciPy L-BFGS-B"
    preconditioned = False

    memory: int = Field(10, ge=1, description="How many pairs are kept.")

    def unsupported(self, problem: Problem) -> str | None:
        other = "`l1`" if problem.terms.l1 else problem.psi is not None and "a `penalty`"
        if other:
            return f"{self.name} handles `box`, but not {other}."
        return problem.lacks(self.name, self.all_needs())

    def prepare(self) -> None:
        import_module("scipy.optimize")

    def solve(self, f: Objective, P: LinearMap, report: Report) -> None:
        from scipy.optimize import Bounds, minimize

        needed = 8 * (2 * f.n + 11 * min(self.memory, 10**9)) * min(self.memory, 10**9)
        memory.require(needed, f"A `memory` of {self.memory:,} pairs", "Lower it.")
        latest: Point = f.start()

        def point_at(x: Array) -> Point:
            nonlocal latest
            if not (x == latest.x).all():
                latest = f.lift(x)
            return latest

        def value_and_gradient(x: Array) -> tuple[float, Array]:
            point = point_at(x)
            return f.value(point), f.gradient(point)

        endless = 2**31 - 1
        result = minimize(
            value_and_gradient,
            f.origin(),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(*f.per_coordinate[2:]) if f.psi.bounded else None,
            callback=lambda x: report(point_at(x)),
            options={
                "maxcor": self.memory,
                "ftol": 0,
                "gtol": 0,
                "maxls": 100,
                "maxiter": endless,
                "maxfun": endless,
            },
        )
        raise Stalled(f"SciPy stopped by itself ({result.message.strip(': ')}).")
