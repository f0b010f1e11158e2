"""What a run does with its data."""

from dataclasses import dataclass, field, replace
from typing import Any

from polybench.config.logging import Extras
from polybench.config.model import entry_of, problem_entry
from polybench.config.start import Start
from polybench.config.stop import Stop, budgets_of, targets_of
from polybench.methods.base import Method
from polybench.preconditioners.base import Preconditioner
from polybench.problems.problem import Problem
from polybench.support.errors import Unsupported
from polybench.support.options import Component, Options

_STATIONARY = 1e-6  # the default target for the gradient's norm


@dataclass(frozen=True)
class Settings:
    """One value from each axis of a config, but for the dataset."""

    problem: Problem
    method: Method
    preconditioner: Preconditioner | None
    curvature: str
    stop: Stop
    seed: int
    start: Start = field(default_factory=Start)
    log: tuple[str, ...] = ()
    tuned: tuple[str, ...] = ()  # the keys of `best_of` in which this run is one candidate
    symbols: frozenset[str] = frozenset()  # those from which the method's options were worked out
    extras: Extras = field(default_factory=Extras)

    def entries(self, brief: bool = False) -> dict[str, Any]:
        """The settings as plain data, which can be hashed or sent to a worker."""
        added: dict[str, Any] = {
            "start": self.start.value if brief else self.start,
            "log": self.log,
        }
        added |= {"measures": [entry_of(m, brief=brief) for m in self.extras.measures]}
        added |= {"costs": self.extras.costs}
        if not brief:  # A run is the same whether it is a candidate, and whatever others log.
            own = [quantity.stored() for quantity in self.extras.table.values() if quantity.own]
            added |= {"tuned": self.tuned, "quantities": own}
        return {
            "problem": problem_entry(self.problem, brief),
            "method": entry_of(self.method, brief=brief),
            "preconditioner": self.preconditioner and entry_of(self.preconditioner, brief=brief),
            "curvature": self.curvature,
            "stop": self.stop.model_dump(exclude_defaults=brief),
            "seed": self.seed,
        } | {key: value for key, value in added.items() if value or not brief}

    @property
    def sections(self) -> dict[str, Options]:
        """All that has options, under the word that a column of the summary may begin with."""
        problem = self.problem
        parts = {"problem": problem.terms, "loss": problem.loss, "method": self.method}
        parts |= {"preconditioner": self.preconditioner}
        parts |= {"penalty": problem.psi, "regulariser": problem.regulariser}
        return {section: part for section, part in parts.items() if part is not None}

    @property
    def budgets(self) -> dict[str, float]:
        """The limits on its costs."""
        return budgets_of(self.stop, self.extras.table)

    @property
    def components(self) -> list[Component]:
        """All of its parts that a plugin could have given."""
        parts = self.method, self.preconditioner, *self.problem.parts.values()
        return [part for part in (*parts, *self.extras.measures) if part is not None]

    @property
    def measures(self) -> tuple[str, ...]:
        """The further columns of its trace: those of `log`, and those that have a target."""
        wanted = {*self.log, *targets_of(self.stop, self.extras.table)}
        built_in = (q.name for q in self.extras.table.values() if q.get and not q.own)
        return (
            *(name for name in built_in if name in wanted),
            *(m.name for m in self.extras.measures),
        )

    @property
    def may_diverge(self) -> bool:
        """Whether a step that is too long is an expected outcome, and no fault in the code."""
        given_step = isinstance(getattr(self.method, "step", None), float)
        return bool(self.tuned) or (given_step and self.method.built_in())

    def reachable(self) -> "Settings":
        """Without F* no residual can be a target, so the gradient's norm takes its place.

        That needs a smooth f, because beside a kink the norm stays large up to the minimiser.
        """
        if self.problem.offers("optimum"):
            return self
        table = self.extras.table
        targets = targets_of(self.stop, table)
        update: dict[str, Any] = {"residual": 0.0, "relative_residual": None}
        lost = targets and all(table[name].from_optimum for name in targets)
        if lost and self.problem.offers("smooth"):
            update["gradient_norm"] = _STATIONARY
        log = tuple(dict.fromkeys([*self.log, "gradient_norm"]))
        return replace(self, stop=self.stop.model_copy(update=update), log=log)

    def unsupported(self) -> str | None:
        """Why this combination does not exist, if it does not."""
        try:
            self.require_supported()
        except Unsupported as reason:
            return str(reason)
        return None

    def require_supported(self) -> None:
        """A part declines by raising `Unsupported`. What its class declares comes to the same."""
        method, P, problem = self.method, self.preconditioner, self.problem
        if self.curvature == "matrix-free" and problem.loss.has_matrix():
            raise Unsupported(
                f"The loss {problem.loss.name} gives its own B, which is always stored."
            )
        if reason := method.unsupported(problem):
            raise Unsupported(reason)
        problem.require(method.name, method.all_needs())
        if P is not None:
            problem.require(P.name, P.all_needs())
            if reason := P.unsupported(self.curvature):
                raise Unsupported(reason)
