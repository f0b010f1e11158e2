"""The one judge of F*. It keeps the best point and bound, ends the search and gives the error."""

from collections.abc import Callable, Generator, Iterable
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from polybench.linalg.arrays import Array
from polybench.linalg.point import Point
from polybench.optimum.bounds.tangent import duality_gap, floor_of, rounding_error
from polybench.optimum.near_singular import has_clear_rank, varies_in_last_digits
from polybench.optimum.precise import Iterate, Sum
from polybench.optimum.reference import Optimum
from polybench.problems.objective import Objective
from polybench.support.clock import clock
from polybench.support.errors import Refused

_AIM = 1e-12  # The search aims at this relative error,
_ENOUGH = 1e-9  # and has not converged if it ends above this one.
_ROUGH = 1e-6  # an error, relative to the first value
_PATIENCE = 6  # A solver is dropped after so many findings that gain nothing.
_BOTTOMLESS = 1e12  # A value so many times below the first is taken for an unbounded problem.
_REMEDY = "Scale the data (`scale: standard`), add or raise `l2`, or give `f_star`."


class Finding(NamedTuple):
    """What a solver yields: a feasible point, lower bounds on F*, or both."""

    at: Point | Iterate | None = None
    proved: float = -inf
    believed: float = -inf  # It holds if the data may change in its last digits.
    promised: float = 0.0  # how much the solver expected to gain by its last step
    modelled: bool = False  # whether `believed` rests on more than that, as on a quadratic model


class _OutOfTime(BaseException):
    """Unwinds a solver. A plugin's `except Exception` must not catch it."""


class Bracket:
    """F* is at least `proved`, and at most `value` + `rounding`, which F is at `x`.

    `believed` is a lower bound too, if the data may be changed in its last digits.
    """

    def __init__(self, f: Objective) -> None:
        self.f, self.separated = f, False
        self.corner: Iterate | None = None  # near x, and exactly on the corners of ψ
        self.cut_off: float | None = None  # the budget of seconds, once it has run out
        self.proved = self.believed = floor_of(f)
        start = f.start()
        self.first = f.posed.F(start)
        self._move(start, self.first, rounding_error(f, start))
        self.take(start, self.rounding, duality_gap(f, start))

    def follow(
        self,
        findings: Iterable[Finding],
        seconds: float | None = None,
        tell: Callable[[float], None] | None = None,
    ) -> None:
        """Take in findings until F* is settled or the time is up. `tell` is shown the gap."""
        if seconds is not None:
            end = clock() + seconds

            def checkpoint() -> None:
                if tell:
                    tell(self.gap)
                if clock() > end:
                    raise _OutOfTime

            self.f.context.checkpoint = checkpoint
        try:
            for at, proved, believed, _, modelled in findings:
                before = self.gap
                believed = proved if self._last_digits_matter else believed
                proved = believed if self._bounded and not modelled else proved
                doubt = rounding_error(self.f, at) if isinstance(at, Point) else 0.0
                if isinstance(at, Point):
                    self.take(at, doubt, inf)
                elif at is not None:
                    self.offer(at)
                # Small rounding is stated once, with the best point. Large rounding would outlive
                # its own point in a bound that is kept.
                doubt = doubt if doubt > self.target else 0.0
                self.bound(proved - doubt, believed - doubt)
                # While the gap still falls tenfold at each step, further digits are cheap.
                if self._exhausted or (self.tight and self.certified and self.gap > before / 10):
                    return
                self.f.context.checkpoint()
        except _OutOfTime:
            if seconds is None:  # It is the budget of a search that this one serves.
                raise
            self.cut_off = None if self.tight else seconds
        finally:
            if seconds is not None:
                self.f.context.checkpoint = lambda: None

    def while_gaining(self, findings: Iterable[Finding]) -> Generator[Finding, None, bool]:
        """Pass on a solver's findings until they gain nothing more. Tells whether that happened."""
        idle = 0
        for finding in findings:
            value, gap = self.value, self.gap
            yield finding
            fell = max(finding.promised, value - self.value) > self.rounding / 16
            idle = 0 if fell or self.gap < gap / 2 else idle + 1
            if idle >= _PATIENCE:
                return True
        return False

    def take(self, point: Point, rounding: float, gap: float) -> None:
        """Move to a point in plain precision, unless it is visibly worse. F* is within `gap`."""
        value = self.f.posed.F(point)
        slack = rounding if isinstance(self._best, Point) else -rounding
        if value <= self.value + slack:
            self._move(point, value, rounding)
        lower = value - gap - (rounding if rounding > self.target else 0.0)
        self.bound(lower, lower)
        self._look_ahead(point.x, point.z, value)

    def offer(self, at: Iterate) -> None:
        """The same for a point in extended precision."""
        slack = self.rounding if isinstance(self._best, Point) else self.rounding - at.rounding
        if at.value <= self.value + slack:
            self._move(at, at.value, at.rounding)
        self._look_ahead(at.x.head, at.z.head, at.value)

    def _move(self, best: Point | Iterate, value: float, rounding: float) -> None:
        self._best, self.value, self.rounding = best, value, rounding
        self.x = Sum.of(best.x) if isinstance(best, Point) else best.x

    def bound(self, proved: float, believed: float) -> None:
        """Take note of lower bounds."""
        self.proved = float(np.fmax(self.proved, proved))
        self.believed = float(np.fmax(np.fmax(self.believed, believed), proved))

    @property
    def gap(self) -> float:
        """How far F* may still be below `value`."""
        return self.value - self.believed

    @property
    def target(self) -> float:
        """The error to aim for. An F* of 0 has no relative error, so x₀ gives the scale.

        A value near a known floor keeps its digits. Any other is a sum whose terms may cancel.
        """
        least = 1e-14 if floor_of(self.f) == -inf else 1e-28
        return _AIM * abs(self.value) + least * abs(self.first)

    @property
    def tight(self) -> bool:
        """Whether the error is as small as the search aims for."""
        return self.separated or self._error(self.believed) <= self._goal

    @property
    def certified(self) -> bool:
        """Whether the proved bound is about as good as any."""
        return self._error(self.proved) <= 10 * max(self._goal, self._error(self.believed))

    @property
    def _exhausted(self) -> bool:
        return self.separated or (self.tight and self.value - self.proved <= self.rounding / 8)

    @property
    def _goal(self) -> float:
        return self.target + (4 * self.rounding if isinstance(self._best, Iterate) else 0.0)

    def _error(self, lower: float) -> float:
        return abs(self.value - lower) + self.rounding

    def finding(self) -> Finding:
        """Its bounds, for another search that this one serves."""
        doubt = self.rounding if isinstance(self._best, Iterate) else 0.0
        return Finding(None, self.proved - doubt, self.believed - doubt, modelled=True)

    @cached_property
    def _last_digits_matter(self) -> bool:
        """Then a bound that lets them change says nothing."""
        return varies_in_last_digits(self.f.design)

    @cached_property
    def _bounded(self) -> bool:
        """Whether the minimisers are of moderate size, so that rounding in a bound does no harm."""
        f, box = self.f, self.f.problem.l1_box
        if f.l2 or box.l1 or box.upper - box.lower < inf:
            return f.design.free
        return not f.problem.offers("smooth") and f.loss.residual and has_clear_rank(f.design)

    def optimum(self) -> Optimum:
        """F* with its error and its kind."""
        if self.separated:
            return Optimum(0.0, 0.0, "certified")
        f, best = self.f, self._best
        if not np.isfinite(self.value):
            raise Refused(f"The search for F* found no finite value. {_REMEDY}")
        error = self._error(self.proved if self.certified else self.believed)
        converged = error <= _ENOUGH / _AIM * self.target + 4 * self.rounding * self.tight
        # Far from the aim, only a proved bound is trusted, and the loss's floor says too little.
        if not converged and error > _ROUGH * abs(self.first):
            error = self._error(self.proved) if self.proved > floor_of(f) else inf
        note = "" if converged and not self.cut_off else self._shortfall(error)
        plain = best.plain_rounding if isinstance(best, Iterate) else self.rounding
        error += min(plain - self.rounding, _ENOUGH / 10 * abs(self.value))
        proved = converged and self.certified
        distance = f.B.energy(
            (best if isinstance(best, Point) else f.lift(self.x.head)) - f.start()
        )
        return Optimum(
            float(self.value),
            float(error),
            "certified" if proved else "estimated",
            distance,
            note,
            float(plain),
            self.cut_off,
        )

    def _shortfall(self, error: float) -> str:
        cause, remedy = "did not converge", _REMEDY
        if self.cut_off:
            cause, remedy = f"used up its {self.cut_off:g} seconds", "Raise `f_star_seconds`."
        if error < inf:
            return f"The search for F* {cause}, so it may be {error:.2g} lower. {remedy}"
        return (
            f"The search for F* {cause}. The error of F* is unknown: it is only the least value "
            f"found, so no target for the residual can be met. {remedy}"
        )

    def _look_ahead(self, x: Array, z: Array, value: float) -> None:
        """See whether the ray through x settles the matter."""
        f, (l1, lower, upper) = self.f, self.f.posed.sides
        plain = not f.l2 and f.problem.offers("loss", "no-regulariser", "plain-penalty")
        if plain and not f.composite and f.loss.vanishes_along(z, f.targets):
            self.separated = True
        if f.posed.mu or floor_of(f) > -inf:
            return
        # The part of x along which no other term grows faster than l1 does.
        d = x * np.where(x > 0, upper == inf, lower == -inf)
        falls = d.any() and not f.l2 and value < -_BOTTOMLESS * (1 + abs(self.first))
        d[: 0 if plain else f.n - f.posed.free] = 0.0
        if d.any():
            z = f.lift(d).z
            falls |= f.loss.final_slope(z) + l1.dot(np.abs(d)) < -_ENOUGH * np.abs(z).max()
        if falls:
            remedy = "Add `l2` or a `box` to the problem"
            remedy += ", and use `intercept: true`, which they reach." if f.design.free else "."
            raise Refused(
                "The objective seems to have no lower bound on this data, so there is no F*. "
                + remedy
            )
