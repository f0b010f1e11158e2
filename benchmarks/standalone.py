"""Where `make_preconditioner` helps a caller's own solver. These are counts, and no times."""

from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse.linalg import cg

import polybench
from benchmarks.measuring import Result

DATASETS, DEGREES = ("a9a", "mushrooms", "phishing", "w8a"), (0, 2, 8)
L2, ACCURACY = 1e-3, 1e-8


def gradient_method(B: Any, b: Any, P: Any, solved: Any, accelerated: bool = False) -> int:
    """The iterations with the steps and the momentum that theory gives."""
    root = np.sqrt(P.alpha / P.beta)
    momentum, x, before = (1 - root) / (1 + root) * accelerated, 0 * b, 0 * b
    for k in count(1):
        y = x + momentum * (x - before)
        x, before = y - P @ (B @ y - b) / P.beta, x
        if solved(x):
            return k
    raise AssertionError


def conjugate_gradients(B: Any, b: Any, P: Any, solved: Any) -> int:
    seen: list[bool] = []
    cg(B, b, M=P, rtol=1e-14, callback=lambda x: seen.append(solved(x)))
    return seen.index(True) + 1


SOLVERS = {
    "GM": gradient_method,
    "FGM": lambda *arguments: gradient_method(*arguments, accelerated=True),
    "CG": conjugate_gradients,
}


def on_dataset(name: str) -> Iterator[Result]:
    """Ridge regression, until the residual has fallen to `ACCURACY` of its first value."""
    data = polybench.load_dataset(name, classification=True)
    m, n = data.X.shape
    B, b = (data.X.T @ data.X).toarray() + L2 * m * np.eye(n), data.X.T @ data.y
    best = np.linalg.solve(B, b)

    def solved(x: Any) -> bool:
        return bool((x - best) @ B @ (x - best) <= ACCURACY * (best @ b))

    operators = [polybench.make_preconditioner(B, degree=degree) for degree in DEGREES]
    for solver, solve in SOLVERS.items():
        steps = [solve(B, b, P, solved) for P in operators]
        products = [(1 + degree) * k for degree, k in zip(DEGREES, steps, strict=True)]
        detail = f"degrees {DEGREES}: {steps} iterations, or {products} products matrix-free"
        yield Result(f"{solver} on {name}, iterations of P₀ over P₂", steps[0] / steps[1], detail)


def measure(scratch: Path) -> Iterator[Result]:
    for name in DATASETS:
        yield from on_dataset(name)
