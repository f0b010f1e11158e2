"""A user's plugin, written against the third release. It must keep working as it stands."""

import numpy as np
from polybench.methods.first_order.gm import GM
from polybench.problems.losses.huber import Huber
from polybench.problems.penalties.ball import Ball

from polybench import Function, Loss, Measure, Method, Penalty, Regulariser


class Cauchy(Loss):
    name = "cauchy"
    convex = False

    def phi(self, z, y):
        return np.log1p((z - y) ** 2)

    def derivative(self, z, y):
        return 2 * (z - y) / (1 + (z - y) ** 2)

    def curvature(self):
        return 2.0


class WideHuber(Huber):
    name = "wide-huber"

    delta: float = 2.0


class PseudoHuber(Regulariser):
    name = "pseudo-huber"
    convex = True

    weight: float = 0.05

    def value(self, x):
        return self.weight * np.sum(np.sqrt(1 + x * x) - 1)

    def gradient(self, x):
        return self.weight * x / np.sqrt(1 + x * x)

    def curvature(self):
        return self.weight


class Norm(Penalty):
    name = "norm"

    weight: float = 0.05

    def value(self, x):
        return self.weight * np.linalg.norm(x)

    def prox(self, v, step):
        return v * (1 - self.weight * step / max(np.linalg.norm(v), self.weight * step))


class SmallBall(Ball):
    name = "small-ball"

    radius: float = 0.25


class Squares(Function):
    name = "squares"
    convex = True

    def value(self, x, A, y):
        return np.mean((A @ x - y) ** 2) / 2

    def gradient(self, x, A, y):
        return A.T @ (A @ x - y) / len(y)

    def smoothness(self, A, y):
        return float(A.shape[1])


class Size(Measure):
    name = "size"

    def measure(self, f, x):
        return np.linalg.norm(f.data @ x) + f.value(x)


class Sender(Method):
    """It counts and logs, and takes proximal steps."""

    name = "sender"
    preconditioned = False
    composite = True
    needs = ("smooth", "curvature")
    counts = ("bits",)
    logs = ("moved",)

    def iterate(self, f, P):
        x, step = f.origin(), 0.5 / (f.L_f + f.l2)
        while True:
            y = f.psi.prox(x - step * f.gradient(x), step)
            f.count("bits", 64 * f.n)
            f.log("moved", np.linalg.norm(y - x))
            x = y
            yield x


class ByHand(Method):
    """It takes minibatch steps from the data and the loss."""

    name = "by-hand"
    preconditioned = False
    needs = ("smooth", "rows", "curvature")

    def iterate(self, f, P):
        x, step = f.origin(), 1 / (f.row_L.max() + f.l2)
        while True:
            rows = f.rng.integers(f.m, size=32)
            A, w = f.data[rows], f.weights[rows] / f.weights.mean()
            g = A.T @ (w * f.loss.derivative(A @ x, f.y[rows])) / 32 + f.regulariser.gradient(x)
            x = x - step * (g + f.gradient(x, rows=rows)) / 2
            yield x


class Diagonal(Method):
    """It takes Newton steps on one coordinate after another."""

    name = "diagonal"
    preconditioned = False

    def unsupported(self, problem):
        return "It needs l2." if not problem.terms.l2 else super().unsupported(problem)

    def iterate(self, f, P):
        x = f.start()
        while True:
            h = 1 + np.abs(f.hessian(x).diagonal())
            for j in range(f.n):
                x = x - f.lift(0.5 * f.partial(x, [j]) / h[j], columns=[j])
            yield x


class Radial(GM):
    """It reads an option of the penalty."""

    name = "radial"

    def iterate(self, f, P):
        assert getattr(f.psi, "radius", 0.25) == 0.25
        yield from super().iterate(f, P)
