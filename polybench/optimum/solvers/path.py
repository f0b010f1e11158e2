"""The careful solver: Newton's method with a line search, in extended precision.

At a positive `level`, the loss's corners are rounded off and barriers stand for ψ, which changes F
by about that level. Following the minimiser as the level falls takes much the same work however
sharp or badly scaled the problem is. At level 0 it is an active-set method on F itself.
"""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from polybench.linalg.arrays import EPS, Array
from polybench.optimum.near_singular import faint_directions
from polybench.optimum.precise import Iterate, Sum, product
from polybench.optimum.systems import Mask, System, bend
from polybench.problems.objective import Objective

_SHRINK = 0.1
_STEPS_PER_LEVEL = 40
_NUDGE = 0.001  # the share of the level by which it is lowered to find the path's tangent
_LONGEST = 1e12  # times a Newton step


class Solver:
    """What the steps on one problem share."""

    def __init__(self, f: Objective) -> None:
        self.f = f
        self.unit = float(np.abs(f.targets.y).max()) or 1.0  # a typical size of z
        self.l1, self.lower, self.upper = f.posed.sides
        norms = np.sqrt((f.B.diagonal() - f.B.added).clip(0) / f.design.total_weight)
        self.lengths = self.unit / np.where(norms > 0, norms, 1.0)  # and of each xⱼ

    @cached_property
    def thorough(self) -> bool:
        """Whether to spend on accurate factorisations."""
        return bool(faint_directions(self.f.design).size)

    def system(self, d: Array, r: Array | None, e: Array, free: Mask) -> System:
        """The Newton system for this curvature of the loss and of the penalties."""
        return System(self.f, d, r, e, free, lambda: self.thorough)

    def polish(self, at: Iterate) -> Iterator["Model"]:
        """Steps on F itself, for as long as they descend."""
        while True:
            yield (model := Model(self, at, 0.0))
            if not model.decrement > 0:
                return
            at = model.advance()

    def follow(self, level: float) -> Iterator[tuple["Model", bool]]:
        """Steps along the path, each with whether it is the last at its level."""
        f = self.f
        margin = np.minimum(self.lengths / f.n, (self.upper - self.lower) / 4)
        x = Sum.of(f.origin()).plus(margin * (f.origin() == self.lower))
        at = Iterate(f, x.plus(-margin * (f.origin() == self.upper)))
        while True:
            for steps in range(_STEPS_PER_LEVEL, -1, -1):
                model = Model(self, at, level)
                centred = not (steps and model.decrement > 0.1 * level / (f.n + f.design.m))
                yield model, centred
                if centred:
                    break
                at = model.advance()
            level *= _SHRINK
            at = model.predict(level)

    def snap(self, earlier: Iterate, at: Iterate) -> Iterate:
        """`at`, with each coordinate that the path is taking to a corner of ψ put there."""
        psi, x = self.f.problem.l1_box, at.x
        for corner in [0.0] * bool(psi.l1 and psi.lower < 0 < psi.upper) + [psi.lower, psi.upper]:
            now, before = (np.abs(p.x.head - corner + p.x.tail) for p in (at, earlier))
            x = x.set(
                (now < 0.5 * before) & (np.arange(self.f.n) < self.f.n - self.f.posed.free), corner
            )
        return Iterate(self.f, x)


class Model:
    """The quadratic model of the objective at a point and a level, and its Newton step."""

    def __init__(self, solver: Solver, at: Iterate, level: float) -> None:
        self.solver, self.at, self.level = solver, at, level
        f, x, psi = solver.f, at.x.head, solver.f.problem.l1_box
        slopes, self.d, self.r = f.loss.softened(at.z.head, at.t, level)
        self.slopes = Sum.of(slopes, bend(self.d, self.r, at.z.tail))
        data = product(f, self.slopes, transposed=True)[0]
        self.lower, self.upper = solver.lower.copy(), solver.upper.copy()
        self.sign = np.zeros(f.n)
        if psi.l1 and not level:  # keep to an orthant, in which ψ is linear
            self.sign = np.where(x != 0, np.sign(x), -np.sign(data.head))
            self.lower[(self.sign >= 0) & (solver.l1 > 0)] = max(psi.lower, 0.0)
            self.upper[(self.sign <= 0) & (solver.l1 > 0)] = min(psi.upper, 0.0)
        self.pull, self.e = self._penalties(at.x, level)
        self.g = data.plus(self.pull).head
        below, above = self._room(at.x)
        self.free = ~(((below <= 0) & (self.g >= 0)) | ((above <= 0) & (self.g <= 0)))
        while True:
            self.system = solver.system(self.d, self.r, self.e, self.free)
            self.step = -self.system.solve(self.g)
            outward = ((below <= 0) & (self.step < 0)) | ((above <= 0) & (self.step > 0))
            if not outward.any():
                break
            self.free = self.free & ~outward
        self.decrement = float(-self.g.dot(self.step))

    def _room(self, x: Sum) -> tuple[Array, Array]:
        return (x.head - self.lower) + x.tail, (self.upper - x.head) - x.tail

    def _penalties(self, x: Sum, level: float) -> tuple[Array, Array]:
        """Their first and second derivatives."""
        f, l1 = self.solver.f, self.solver.l1
        l2, tau = f.posed.l2_each, level / f.n
        pull, e = l2 * x.head + l1 * self.sign, np.zeros(f.n) + l2
        if level and f.problem.terms.l1:
            q = np.hypot(tau, l1 * x.head)
            pull += l1 * (l1 * x.head / (tau + q))
            e += l1 * (tau / q) * (l1 / (tau + q))
        for side, room in zip((-1, 1), self._room(x), strict=True):
            if level and np.isfinite(room[0]):
                # τ log(1 + ρ/room): unlike a plain logarithm, it does not push on for ever.
                push = tau / (room * (1 + room / self.solver.lengths))
                pull += side * push
                e += push * (1 / room + 1 / (room + self.solver.lengths))
        return pull, e

    def advance(self) -> Iterate:
        """The lowest point, roughly, along the Newton step."""
        return self._search(self.step, self.level)

    def predict(self, level: float) -> Iterate:
        """A point near the minimiser at a lower level, along the path's tangent."""
        f, at, nudged = self.solver.f, self.at, (1 - _NUDGE) * self.level
        change = f.loss.softened(at.z.head, at.t, nudged)[0] - self.slopes.head
        g = product(f, Sum.of(change), transposed=True)[0].head
        g += self._penalties(at.x, nudged)[0] - self.pull
        return self._search(self.step - self.system.solve(g) * (1 - _SHRINK) / _NUDGE, level)

    def _search(self, step: Array, level: float) -> Iterate:
        f, at = self.solver.f, self.at
        dz, linear = product(f, Sum.of(step))[0].head, float(self.g.dot(step))

        def slope(t: float) -> float:
            z = at.z.plus(t * dz)
            change = f.loss.softened(z.head, at.t, level)[0] - self.slopes.head
            change += bend(self.d, self.r, z.tail) - self.slopes.tail
            pull = self._penalties(at.x.plus(t * step), level)[0]
            return linear + change.dot(dz) + (pull - self.pull).dot(step)

        below, above = self._room(at.x)
        limits = np.where(step != 0, np.where(step < 0, below, above) / np.abs(step), np.inf)
        t = _length(slope, min(_LONGEST, limits.min() * (0.99 if level else 1.0)))
        arrived = limits <= t * (1 + 4 * EPS)
        x = at.x.plus(t * step).set(arrived, np.where(step < 0, self.lower, self.upper))
        return Iterate(f, x)


def _length(slope: Callable[[float], float], most: float) -> float:
    """A length up to `most` at which a convex function has lost nine tenths of its slope."""
    first = slope(0.0)
    if not first < 0:
        return 0.0

    def excess(t: float) -> float:
        now = slope(t)
        return 0.0 if 0.1 * first <= now <= -1e-6 * first else now if np.isfinite(now) else -first

    shorter, t = 0.0, min(1.0, most)
    while (last := excess(t)) < 0 and t < most:
        shorter, t = t, min(4 * t, most)
    from scipy.optimize import brentq  # it is slow to import, and few problems get here

    return t if last <= 0 else brentq(excess, shorter, t, xtol=1e-300, rtol=1e-13, disp=False)
