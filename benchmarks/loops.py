"""SARAH as a plugin would write it: by plain calls on one row, and as a compiled loop.

The loop has its bounds checks on. Both take the same rows and steps, and must agree.
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import polybench
from benchmarks.measuring import Result, medians
from polybench.linalg.design import Design
from polybench.problems.losses.logistic import Logistic
from polybench.problems.objective import Objective
from polybench.problems.problem import Problem, Terms

_ROWS = 20_000


@polybench.compiled
def sweep(rows, order, x, before, v, step, l2):
    for i in order:
        rows.add(i, rows.slope(i, rows.dot(i, x)) - rows.slope(i, rows.dot(i, before)), v)
        for j in range(x.size):
            v[j] += l2 * (x[j] - before[j])
            before[j] = x[j]
            x[j] -= step * v[j]


def _by_calls(f, order, x, before, v, step, l2):
    for i in order:
        v += f.gradient(x, rows=[i]) - f.gradient(before, rows=[i])
        before[:] = x
        x -= step * v


def measure(scratch: Path) -> Iterator[Result]:
    for name in ("a9a", "w8a"):
        data = polybench.load_dataset(name, classification=True)
        f = Objective(Design(data.X, data.y), Problem(Logistic(), Terms(l2=1e-4)), stored=False)
        order, first = f.rng.integers(f.m, size=_ROWS), f.gradient(f.start())

        def steps(loop, f=f, order=order, first=first):
            loop(order, x := f.origin(), f.origin(), first.copy(), 0.5 / f.L_max, f.l2)
            return x

        ways = partial(steps, partial(_by_calls, f)), partial(steps, partial(sweep, f.rows))
        np.testing.assert_allclose(*(way() for way in ways), atol=1e-8)
        slow, fast = (1e6 * seconds / _ROWS for seconds in medians(*ways, rounds=5))
        detail = f"{slow:.1f} µs a row against {fast:.2f} µs"
        yield Result(f"A plugin's calls over its compiled loop: {name}", slow / fast, detail, 50)
