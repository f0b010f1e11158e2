"""Noticing when a user's code reaches the data by a way that no counter sees."""

from collections.abc import Callable
from typing import Any

from scipy import sparse

from polybench.linalg.arrays import read_only
from polybench.support.former_names import offer_former_names


class Watched(sparse.csr_array):
    """A CSR matrix that tells when its entries are used. Its shape may be read freely."""

    _tell: Callable[[], None] | None = None

    @classmethod
    def of(cls, X: Any, tell: Callable[[], None]) -> "Watched":
        """`X` without a copy, and read-only."""
        watched = cls(X.shape)
        watched.data, watched.indices, watched.indptr = map(
            read_only, (X.data, X.indices, X.indptr)
        )
        watched._tell = tell
        return watched

    def __getattribute__(self, name: str) -> Any:
        if name in ("data", "indices") and self._tell:
            self._tell()
        return super().__getattribute__(name)


offer_former_names(globals(), "_released.running")
