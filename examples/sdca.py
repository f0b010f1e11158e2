"""Stochastic dual coordinate ascent (Shalev-Shwartz and Zhang, 2013) for the squared hinge."""

import numpy as np

from polybench import Method, compiled


@compiled
def sweep(rows, order, y, norms, scale, x, alpha):
    for i in order:
        old = alpha[i] * y[i]
        slack = 1 - y[i] * rows.dot(i, x) - old / 2
        change = y[i] * max(-old, slack / (0.5 + scale * norms[i]))
        alpha[i] += change
        rows.add(i, scale * change, x)


class SDCA(Method):
    """x = Aᵀα / (l2 m), and each step maximises the dual in one αᵢ."""

    name = "sdca"
    title = "SDCA"
    preconditioned = False
    logs = ("duality_gap",)

    def unsupported(self, problem):
        if problem.loss.name != "squared-hinge" or not problem.terms.l2:
            return "This SDCA needs the squared hinge and l2."
        return super().unsupported(problem)

    def iterate(self, f, P):
        norms = f.row_L / 2  # the squared length of each row
        x, alpha = np.zeros(f.n), np.zeros(f.m)
        while True:
            sweep(f.rows, f.rng.permutation(f.m), f.y, norms, 1 / (f.l2 * f.m), x, alpha)
            f.log("duality_gap", self.gap(f, x, alpha))
            yield x.copy()

    def gap(self, f, x, alpha):
        """It takes one more pass, which is counted."""
        conjugates = alpha**2 / 4 - alpha * f.y
        return np.mean(f.loss.phi(f.data @ x, f.y) + conjugates) + f.l2 * x @ x
