"""SketchySAGA, from PROMISE (Frangella, Rathore, Zhao and Udell, 2024)."""

import numpy as np
from pydantic import Field

from polybench import Method


class SketchySAGA(Method):
    """SAGA, preconditioned by a Nyström sketch of a subsampled Hessian that also sets the step."""

    name = "sketchy-saga"
    title = "SketchySAGA"
    preconditioned = False  # it builds its own P, once an epoch
    needs = ("smooth", "convex", "rows", "one-column")

    batch: int = Field(256, gt=0)
    rank: int = Field(10, gt=0)
    rho: float = Field(1e-3, gt=0)

    def iterate(self, f, P):
        x, mean, slopes = f.origin(), np.zeros(f.n), np.zeros(f.m)
        batch, weights = min(self.batch, f.m), f.weights / f.weights.mean()
        while True:
            solve, step = self.sketch(f, x)
            for _ in range(-(-f.m // batch)):
                rows = f.rng.choice(f.m, batch, replace=False)
                A = f.data[rows]
                fresh = weights[rows] * f.loss.derivative(A @ x, f.y[rows])
                change = A.T @ (fresh - slopes[rows])
                x = x - step * solve(mean + change / batch + f.regulariser.gradient(x))
                mean += change / f.m
                slopes[rows] = fresh
            yield x

    def sketch(self, f, x):
        """Returns the map from v to (sketch + rho I)⁻¹ v, and the step that suits it."""
        samples = [f.rng.choice(f.m, int(f.m**0.5), replace=False) for _ in range(2)]
        H, check = (f.hessian(x, rows=rows) for rows in samples)
        Q = np.linalg.qr(f.rng.normal(size=(f.n, min(self.rank, f.n))))[0]
        Y = np.column_stack([H(q) - f.l2 * q for q in Q.T])  # the data term alone
        basis, R = np.linalg.qr(Y)
        values, vectors = np.linalg.eigh(R @ np.linalg.pinv(Q.T @ Y, hermitian=True) @ R.T)
        U, shrink = basis @ vectors, 1 - self.rho / (np.maximum(values, 0) + self.rho)

        def solve(v):
            return (v - U @ (shrink * (U.T @ v))) / self.rho

        v = f.rng.normal(size=f.n)
        for _ in range(10):  # power iterations for the preconditioned smoothness L
            Hv = check(v)
            w = solve(Hv)
            L, v = (Hv @ w) / (Hv @ v), w / np.linalg.norm(w)
        return solve, max(1 / (2 * (f.l2 * f.m + L)), 1 / (3 * L))
