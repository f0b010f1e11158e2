"""SVRG with a low-rank preconditioner. It stands in for the new method of a paper."""

import numpy as np
from pydantic import Field

from polybench import Method, compiled


@compiled
def sweep(rows, space, batches, step, x, slopes, mean, U, cut):
    g = np.empty(x.size)
    for batch in batches:
        g[:] = mean
        for i in batch:
            rows.add(i, (rows.slope(i, rows.dot(i, x)) - slopes[i]) / batch.size, g)
        space.add_gradient(x, 1.0, g)
        x -= step * (g - (cut * (U @ g)) @ U)


class FlatSVRG(Method):
    """P lowers the largest eigenvalues of a sampled Hessian to the level of the next one."""

    name = "flat-svrg"
    title = "FlatSVRG"
    preconditioned = False  # it builds its own P
    needs = ("smooth", "convex", "rows", "one-column")

    step: float = Field(gt=0)
    batch: int = Field(1, gt=0)
    rank: int = Field(gt=0)

    def iterate(self, f, P):
        x, space, steps = f.origin(), f.space(), max(f.m // self.batch, 1)
        U, cut = f.setup(lambda: self.sketch(f, x))
        while True:
            slopes = f.rows.slope(np.arange(f.m), f.scores(f.lift(x)))
            mean = (f.data.T @ slopes) / f.m
            batches = f.rng.integers(f.m, size=(steps, self.batch))
            sweep(f.rows, space, batches, self.step, x, slopes, mean, U, cut)
            f.count("matvecs_P", steps)  # No counter sees the products with U.
            yield x

    def sketch(self, f, x):
        """Returns U and cut for P = I - Uᵀ diag(cut) U, from an eighth of the rows."""
        H = f.hessian(x, rows=f.rng.choice(f.m, -(-f.m // 8), replace=False))
        Y = f.rng.normal(size=(f.n, min(self.rank + 1, f.n)))
        for _ in range(2):
            Q = np.linalg.qr(Y)[0]
            Y = np.column_stack([H(q) for q in Q.T])
        vectors, values, _ = np.linalg.svd(Y, full_matrices=False)
        return vectors.T[:-1].copy(), 1 - values[-1] / values[:-1]
