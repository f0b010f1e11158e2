"""EF21 with top-k compression (Richtárik, Sokolov and Fatkhullin, 2021)."""

import numpy as np

from polybench import Method


class EF21(Method):
    """Each client sends the k largest entries of the change in its gradient."""

    name = "ef21"
    title = "EF21"
    preconditioned = False
    counts = ("bits",)
    logs = ("compression_error",)

    step: float
    k: int = 1
    clients: int = 20

    def iterate(self, f, P):
        shards = np.array_split(np.arange(f.m), self.clients)
        shares = np.array([len(rows) / f.m for rows in shards])
        x, sent = f.origin(), np.zeros((self.clients, f.n))
        while True:
            errors = np.array([f.gradient(x, rows=rows) for rows in shards]) - sent
            for known, error in zip(sent, errors, strict=True):
                top = np.argsort(-np.abs(error), kind="stable")[: self.k]
                known[top] += error[top]
                error[top] = 0
            f.count("bits", self.k * (64 + int(np.ceil(np.log2(f.n)))))  # for each client
            f.log("compression_error", shares @ (errors**2).sum(axis=1))
            x = x - self.step * shares @ sent
            yield x
