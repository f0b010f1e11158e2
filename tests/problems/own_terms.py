"""Terms of every kind, written as a user would write them."""

import numpy as np
from scipy.special import expit

from polybench import Function, Loss, Penalty, Regulariser


class Sigmoid(Loss):
    name = "sigmoid"
    task = "classification"
    convex = False

    def phi(self, z, y):
        return ((y + 1) / 2 - expit(z)) ** 2

    def derivative(self, z, y):
        return 2 * (expit(z) - (y + 1) / 2) * expit(z) * expit(-z)

    def curvature(self):
        return 0.16


class PowerHinge(Loss):
    name = "power-hinge"
    task = "classification"

    def phi(self, z, y):
        return np.maximum(0, 1 - y * z) ** 1.5

    def derivative(self, z, y):
        return -1.5 * y * np.maximum(0, 1 - y * z) ** 0.5


class Differences(Regulariser):
    name = "differences"
    convex = True

    def value(self, x):
        return 0.05 * np.sum(np.diff(x) ** 2)

    def gradient(self, x):
        return -0.1 * np.diff(np.diff(x), prepend=0, append=0)

    def curvature(self):
        return 0.4


class Cubic(Regulariser):
    name = "cubic"
    convex = True

    def value(self, x):
        return np.linalg.norm(x) ** 3 / 30

    def gradient(self, x):
        return np.linalg.norm(x) * x / 10


class OwnL1(Penalty):
    name = "own-l1"
    separable = True
    weight: float = 0.02

    def value(self, x):
        return self.weight * np.abs(x).sum()

    def prox(self, v, step):
        return np.sign(v) * np.maximum(np.abs(v) - self.weight * step, 0)


class Capped(OwnL1):
    name = "capped"
    convex = False

    def value(self, x):
        return self.weight * np.minimum(np.abs(x), 0.3).sum()

    def prox(self, v, step):
        small = super().prox(v, step)
        cost = self.weight * np.minimum(np.abs(small), 0.3) + (small - v) ** 2 / (2 * step)
        return np.where(cost <= self.weight * np.minimum(np.abs(v), 0.3), small, v)


class Squares(Function):
    name = "squares"
    convex = True

    def value(self, x, A, y):
        return np.mean((A @ x - y) ** 2) / 2

    def gradient(self, x, A, y):
        return A.T @ (A @ x - y) / len(y)

    def smoothness(self, A, y):
        return np.linalg.norm(A @ np.eye(A.shape[1]), 2) ** 2 / len(y)


class Factors(Function):
    """The nearest matrix of rank one."""

    name = "factors"

    def size(self, A, y):
        return sum(A.shape)

    def value(self, x, A, y):
        u, v = np.split(x, [len(y)])
        return (u @ u) * (v @ v) / 2 - u @ (A @ v)

    def gradient(self, x, A, y):
        u, v = np.split(x, [len(y)])
        return np.append((v @ v) * u - A @ v, (u @ u) * v - A.T @ u)
