"""What a method provides."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, ClassVar, Protocol

from polybench.problems.expressible import Expressible
from polybench.support.errors import Refused
from polybench.support.options import declared

if TYPE_CHECKING:
    from polybench.linalg.arrays import Array
    from polybench.linalg.point import Point
    from polybench.methods.shared.guarantee import Guarantee
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective
    from polybench.problems.problem import Problem

    Iterates = Iterator[tuple[Point | Array, float | None] | Point | Array]


class Report(Protocol):
    """Hands an iterate to the driver, which ends the run by raising from inside the call."""

    def __call__(
        self, x: Point | Array, M: float | None = None, restart: tuple[int, float] | None = None
    ) -> None:
        """A solver that began again from x₀ gives its iterations and seconds in `restart`."""


class Method(Expressible):
    """An algorithm. It knows nothing of files, clocks or stopping."""

    composite: ClassVar[bool] = False
    """Whether it handles ψ, that is `l1`, `box` and `penalty`."""

    preconditioned: ClassVar[bool] = True
    """Whether it is crossed with the config's preconditioners. If not, it gets P = I."""

    counted: ClassVar[bool] = True
    """Whether all its products go through `f` and `P`. If not, its counts are left empty."""

    plain: ClassVar[str] = ""
    """The method that this one is without preconditioning, if that is another."""

    counts: ClassVar[tuple[str, ...]]
    """The costs that it adds to with `f.count`."""

    logs: ClassVar[tuple[str, ...]]
    """The measures that it gives with `f.log`."""

    rises: ClassVar[tuple[str, ...]]
    """Those of its `logs` of which more is better."""

    needs: ClassVar[tuple[str, ...]]
    """What it needs of the problem, by default `smooth`. A run without that is skipped."""

    def all_needs(self) -> tuple[str, ...]:
        """Those needs, and any that follow from its options."""
        return declared(self, "needs", ("smooth",))

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        """Yield x₁, x₂, … from x₀ = `f.start()`, each alone or with an M for the log."""
        raise NotImplementedError(f"the method {self.name!r} must define iterate(f, P)")

    def solve(self, f: Objective, P: LinearMap, report: Report) -> None:
        """Report each iterate. A solver that owns its loop replaces this instead of `iterate`."""
        iterates = self.iterate(f, P)
        if not isinstance(iterates, Iterable) or getattr(iterates, "ndim", 0) == 1:
            raise Refused(
                f"The `iterate` of the method {self.name!r} returned {type(iterates).__name__} "
                "where it must yield: write `yield x` inside its loop."
            )
        for item in iterates:
            if isinstance(item, (tuple, list)):
                report(*item)
            else:
                report(item)

    def prepare(self) -> None:
        """Import or compile what the method needs. This happens before its clock starts."""

    def unsupported(self, problem: Problem) -> str | None:
        """The reason to skip `problem`, for a condition that `needs` has no word for."""
        penalty = () if self.composite else ("no-penalty",)
        return problem.lacks(self.name, (*self.all_needs(), *penalty))

    def guarantee(self, f: Objective, P: LinearMap, R2: float, gap: float) -> Guarantee | None:
        """The theory's bound on the residual, given ‖x₀ - x*‖² in the norm of B and F(x₀) - F*."""
        return None
