"""The dual of the support vector machine, as a function to minimise over the box [0, 1]."""

from polybench import Function


class SVMDual(Function):
    """‖Aᵀ(y∘α)‖² / (2 λ m²) - mean(α). Its least value is minus that of `hinge` with l2 = λ."""

    name = "svm-dual"
    task = "classification"
    convex = True

    strength: float  # λ

    def size(self, A, y):
        return len(y)

    def value(self, x, A, y):
        w = A.T @ (y * x) / len(y)
        return w @ w / (2 * self.strength) - x.mean()

    def gradient(self, x, A, y):
        return self.hessian_product(x, x, A, y) - 1 / len(y)

    def hessian_product(self, x, v, A, y):
        return y * (A @ (A.T @ (y * v))) / (self.strength * len(y) ** 2)
