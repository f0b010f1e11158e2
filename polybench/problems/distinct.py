"""`f.distinct`: the data term with equal examples merged, for a method that keeps its own Ax."""

from functools import cached_property

import numpy as np

from polybench.linalg.arrays import Array, read_only
from polybench.linalg.block import Block
from polybench.linalg.kernels.products.layouts import panels
from polybench.linalg.loops.lines import Bill, Columns, Stored
from polybench.linalg.loops.rows import Rows, rows_of
from polybench.linalg.operator import CountingOperator
from polybench.linalg.parts import column_major, vector
from polybench.linalg.point import Point
from polybench.problems.losses.base import Targets
from polybench.problems.row_loss import RowLoss
from polybench.problems.terms.base import OnArrays


class Distinct(Block):
    """Each example once, with its label in `y` and its share of the mean in `shares`.

    `places` has the row here of each of the dataset's own. A row costs as much as all its copies,
    so that merging saves time and changes no count. The products are for one column of unknowns.
    """

    def __init__(
        self, A: CountingOperator, loss: RowLoss, targets: Targets, terms: OnArrays
    ) -> None:
        raw = A.design.raw
        super().__init__(A.meter, raw.sheet, raw.entries, lambda: raw.column_sizes)
        self._rows = A.meter.use(raw.merging)[0]
        self._A, self._loss, self._targets, self._terms = A, loss, targets, terms
        self.y, self.shares, self.places = targets.y, targets.w, A.design.places

    @cached_property
    def rows(self) -> Rows:
        """As `f.rows`, but that `phi` and `slope` are multiplied by the row's share."""
        copies = np.bincount(self.places)
        stored, bill = (
            Stored.of(self._A.by_rows, self._rows),
            Bill.of_rows(self._meter, self._A.n * copies),
        )
        return rows_of(self._A.k)(stored, bill, self.y, self.shares, self._loss, self._A.k)

    @cached_property
    def columns(self) -> Columns:
        """As `f.columns`, for one column of unknowns. The copy that this needs is set-up."""
        return self._as_columns(column_major(self._A))

    def squared_norms(self, P: Array | None = None) -> Array:
        """⟨Paᵢ, aᵢ⟩ for each row. It takes a pass for a diagonal P, and n for a whole matrix."""
        self._meter.A += 1 if P is None or P.ndim == 1 else len(P)
        if P is None:
            return self._sheet.squared_norms()
        parts = panels(self._A.design.raw.X, self._rows, len(P) * (P.ndim - 1))
        if P.ndim == 1:
            return np.concatenate([part.power(2) @ P for _, part in parts])
        P = np.ascontiguousarray(P)
        return np.concatenate([part.multiply(part @ P).sum(axis=1) for _, part in parts])

    def scores(self, point: Point) -> Array:
        """Ax on these rows, which a point has already."""
        return point.z

    def point(self, x: Array, scores: Array) -> Point:
        """The point x, for a method that has kept Ax up itself. The scores are trusted."""
        A = self._A
        return Point(np.concatenate([vector(x, A.n), vector(scores, A.size - A.n)]), A.n)

    def slopes(self, at: Point | Array) -> Array:
        """The gradient of the data term in the scores, at a point or at scores."""
        if not isinstance(at, Point):
            return self._loss.loss.slopes(vector(at, self._A.size - self._A.n), self._targets)
        if at.slopes is None:
            at.slopes = self.slopes(at.z)
        return read_only(at.slopes)

    def gradient(self, point: Point) -> Array:
        """`f.kept_gradient`, without the packed data."""
        if point.gradient is None:
            g = self._terms.add_gradient(self.transposed_times(self.slopes(point)), point.x)
            point.gradient = read_only(g)
        return point.gradient

    def curvatures(self, point: Point) -> tuple[Array, Array | None]:
        """(d, r) such that its Hessian in the scores is diag(d) - r rᵀ. Most losses have no r."""
        return self._loss.loss.hessian(point.z, self._targets)
