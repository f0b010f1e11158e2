"""Counts of products, which may be parts of a pass."""

import numpy as np

from polybench.linalg.arrays import Indices


class Counters:
    """Each product raises one of these as it happens.

    A pass is `parts` equal parts, or all of the data's nonzero `entries`. Partial products add up
    exactly, in a unit that divides both. `A` and `At` are whole all the same: their sum is the
    running total rounded up, and each is off by less than 1.
    """

    def __init__(self, parts: int = 1, entries: int = 1) -> None:
        self.parts, self.entries, self._unit = parts, entries, parts * entries
        self._slots: Indices | None = None
        self.reset()

    def reset(self) -> None:
        """Start from zero."""
        self.settle()
        self.A = self.At = self.B = self.P = self.function_evals = 0
        self._due = (0, 0)  # the exact counts less A and At, in that unit
        self.partial = False  # whether there has been a partial product

    def slots(self) -> list[Indices]:
        """Five arrays of one number, to which compiled code adds as it reads.

        They are for the two arguments of `add_parts`, the two of `add_entries`, and `P`.
        """
        if self._slots is None:
            self._slots = np.zeros(5, np.int64)
        return list(self._slots[:, None])

    def settle(self) -> None:
        """Move what is in those slots to the counts."""
        if self._slots is not None and any(counted := self._slots.tolist()):
            self._slots[:] = 0
            self.P += counted[4]
            if any(counted[:4]):
                self.add_parts(*counted[:2])
                self.add_entries(*counted[2:4])

    def add_parts(self, A: int, At: int) -> None:
        """Count partial products."""
        self.add_units(int(A) * self.entries, int(At) * self.entries)

    def add_entries(self, A: int, At: int) -> None:
        """Count products that read so many of the nonzero entries."""
        self.add_units(int(A) * self.parts, int(At) * self.parts)

    def add_units(self, A: int, At: int) -> None:
        """Count partial products in the unit that divides both kinds of part."""
        self.partial = True
        A, At, parts = A + self._due[0], At + self._due[1], self._unit
        if A + At > 0:
            whole, transposed = max(A, 0) // parts, max(At, 0) // parts
            A, At = A - whole * parts, At - transposed * parts
            while A + At > 0:  # the side that is further behind is rounded up
                if At < A:
                    whole, A = whole + 1, A - parts
                else:
                    transposed, At = transposed + 1, At - parts
            self.A += whole
            self.At += transposed
        self._due = A, At

    def totals(self) -> tuple[int, int, float]:
        """The whole counts A and At, and the exact number of passes."""
        self.settle()
        A, At = self.A, self.At
        return A, At, ((A + At) * self._unit + sum(self._due)) / self._unit

    @property
    def transposed(self) -> bool:
        """Whether there has been a product with Aᵀ, however small a part of one."""
        self.settle()
        return bool(self.At or self._due[1])
