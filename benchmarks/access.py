"""What a plugin pays for reaching the data through `f.data`."""

from timeit import timeit

import numpy as np

import polybench
from benchmarks.measuring import Result
from polybench.linalg.design import Design
from polybench.problems.losses.logistic import Logistic
from polybench.problems.objective import Objective
from polybench.problems.problem import Problem, Terms


def least(*calls, number):
    """The least time of each call, from rounds in which they take turns."""
    rounds = [[timeit(call, number=number) / number for call in calls] for _ in range(25)]
    return np.min(rounds, axis=0)


def measure(scratch):
    for name in ("a9a", "w8a", "news20"):
        data = polybench.load_dataset(name)
        f = Objective(Design(data.X, data.y), Problem(Logistic(), Terms()), stored=False)
        x = np.random.default_rng(0).standard_normal(f.n)
        ours, lift = least(lambda f=f, x=x: f.data @ x, lambda f=f, x=x: f.lift(x), number=20)
        text = f"{1e6 * ours:.0f} µs against {1e6 * lift:.0f} µs"
        yield Result(f"`f.data @ v` over `f.lift`, {name}", ours / lift, text, most=1.1)
        if name == "a9a":
            [row] = least(lambda f=f, x=x: f.data[7] @ x, number=1000)
            yield Result(
                "`f.data[i] @ v` over 10 µs, a9a", row / 1e-5, f"{1e6 * row:.1f} µs", most=1
            )
