"""What is known of F* so far: a point above it, and bounds below it."""

import numpy as np

from polybench.linalg.arrays import Array
from polybench.linalg.point import Point
from polybench.optimum.bounds.tangent import duality_gap, rounding_error
from polybench.optimum.precise import Iterate, Sum
from polybench.optimum.reference import Optimum
from polybench.problems.checks.loss import check_loss
from polybench.problems.needs import is_smooth
from polybench.problems.objective import Objective
from polybench.support.errors import Refused

_AIM, _ENOUGH = 1e-12, 1e-9  # relative errors


class Bracket:
    """F* is at least `proved`, and at most `value` + `rounding`, which F is at `x`.

    `believed` is a lower bound too, if the data may be changed in its last digits.
    """

    def __init__(self, f: Objective) -> None:
        self.f, self.separated = f, False
        self.corner: Iterate | None = None  # near x, and exactly on the corners of ψ
        self.proved = self.believed = f.loss.floor
        start = f.start()
        self.first = f.posed.F(start)
        self.take(start, rounding_error(f, start), duality_gap(f, start))

    def take(self, point: Point, rounding: float, gap: float) -> None:
        """Move to the latest point of a descent in plain precision."""
        self._best: Point | Iterate = point
        self.x, self.value, self.rounding = Sum.of(point.x), self.f.posed.F(point), rounding
        # Where rounding is large, it would outlive the point in a bound that is kept.
        lower = self.value - gap - (rounding if rounding > self.target else 0.0)
        self.bound(lower, lower)
        self._look_ahead(point.x, point.z, self.value)

    def offer(self, at: Iterate) -> None:
        """Move to `at`, if it is better."""
        if at.value + at.rounding <= self.value + self.rounding or isinstance(self._best, Point):
            self._best, self.x, self.value, self.rounding = at, at.x, at.value, at.rounding
        self._look_ahead(at.x.head, at.z.head, at.value)

    def bound(self, proved: float, believed: float) -> None:
        """Take note of lower bounds."""
        self.proved = float(np.fmax(self.proved, proved))
        self.believed = float(np.fmax(self.believed, believed))

    @property
    def target(self) -> float:
        """The error to aim for. An F* of 0 has no relative error, so x₀ gives the scale."""
        unfloored = 1e-14 if self.f.loss.floor == -np.inf else 1e-28
        return _AIM * abs(self.value) + unfloored * abs(self.first)

    @property
    def tight(self) -> bool:
        """Whether the search may end."""
        return self.separated or self._error(self.believed) <= self._goal

    @property
    def certified(self) -> bool:
        """Whether the proved bound is about as good as any."""
        return self._error(self.proved) <= 10 * max(self._goal, self._error(self.believed))

    @property
    def _goal(self) -> float:
        return self.target + (4 * self.rounding if isinstance(self._best, Iterate) else 0.0)

    def _error(self, lower: float) -> float:
        return abs(self.value - lower) + self.rounding

    def optimum(self) -> Optimum:
        """The result. Raises `Refused` if nothing bounds its error."""
        if self.separated:
            return Optimum(0.0, 0.0, "certified")
        f, best = self.f, self._best
        point = best if isinstance(best, Point) else f.lift(best.x.head)
        if not f.loss.built_in():
            check_loss(f.loss, f.targets, point.z)
        error = self._error(self.proved if self.certified else self.believed)
        remedy = "Scale the data (`scale: standard`), add or raise `l2`, or give `f_star`."
        if not np.isfinite(error):
            raise Refused(f"The search for F* did not converge, and found no bound on it. {remedy}")
        note = ""
        if error > _ENOUGH / _AIM * self.target + 4 * self.rounding * self.tight:
            note = f"The search for F* did not converge, so it may be {error:.2g} lower. {remedy}"
        plain = best.plain_rounding if isinstance(best, Iterate) else self.rounding
        error += min(plain - self.rounding, 1e-10 * abs(self.value))
        # Where the sublevel sets are bounded, a remainder of rounding's size can do no harm.
        bounded = (f.posed.free and (f.l2 or f.psi.l1)) or (
            not is_smooth(f.loss) and f.loss.residual
        )
        proved, distance = (self.certified or bounded) and not note, f.B.energy(point - f.start())
        return Optimum(
            self.value, error, "certified" if proved else "estimated", distance, note, plain
        )

    def _look_ahead(self, x: Array, z: Array, value: float) -> None:
        """See whether the ray through x settles the matter."""
        f, psi = self.f, self.f.psi
        if not (f.l2 or f.composite) and f.loss.vanishes_along(z, f.targets):
            self.separated = True
        if f.l2 or f.loss.floor > -np.inf:
            return
        d = x * np.where(x > 0, psi.upper == np.inf, psi.lower == -np.inf)
        if not d.any():
            return
        z = f.design.raw.times(d)
        falls = f.loss.final_slope(z) + psi.l1 * np.abs(d).sum() < -1e-9 * np.abs(z).max()
        if falls or value < -1e12 * (1 + abs(self.first)):
            raise Refused(
                "The objective has no lower bound on this data, so there is no F*. "
                "Add `l2` or a `box` to the problem."
            )
