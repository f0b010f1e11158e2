"""Polynomial and random Fourier features."""

from functools import partial
from math import comb
from typing import Any

import numpy as np

from polybench.datasets.preparing.steps import Steps
from polybench.datasets.preparing.transforms import DENSE_BYTES, canonical
from polybench.datasets.spec import MOST_FEATURES, Expansion
from polybench.support import blas, memory
from polybench.support.errors import DataError, TooLargeError


def expanded(
    parts: list[Any], how: Expansion, seed: int, name: str, steps: Steps | None = None
) -> list[Any]:
    """Each CSR matrix with its new features. The first holds the training rows."""
    m, n = sum(X.shape[0] for X in parts), parts[0].shape[1]
    dense = 2 * sum(X.nnz for X in parts) > m * n
    if degree := how.polynomial:
        from sklearn.preprocessing import PolynomialFeatures

        option, width = f"polynomial: {degree}", comb(n + degree, degree)
        if width > MOST_FEATURES:
            raise TooLargeError(
                f"`expand: {{{option}}}` would turn the {n:,} features of {name} into "
                + (f"{width:,}" if width < 1e18 else f"over 1e{len(str(width)) - 1}")
                + f", past the limit of {MOST_FEATURES:,}. Lower the degree, or use `fourier`."
            )
        dense |= degree > 3  # beyond this, scikit-learn makes a sparse matrix for each column
        needed = DENSE_BYTES * (m * width if dense else _monomials(parts, degree))
        transformer = PolynomialFeatures(degree)
    else:
        from sklearn.kernel_approximation import RBFSampler

        option, width = f"fourier: {how.fourier}", how.fourier or 0
        needed = (DENSE_BYTES * m + 16 * n) * width + 8 * m * n * dense
        transformer = RBFSampler(
            gamma=how.gamma or 1.0, n_components=width, random_state=seed % 2**32
        )
    memory.require(
        needed,
        f"`expand: {{{option}}}` makes {name} a {m:,} × {width:,} matrix, which",
        "Lower that number, or take a `subsample`.",
        TooLargeError,
    )
    if all(np.isfinite(X.data).all() for X in parts):
        transformer.fit(parts[0])
        parts = (steps or Steps()).take(partial(_transformed, transformer, dense), parts)
    if not all(np.isfinite(X.data).all() for X in parts):
        raise DataError(f"`expand: {{{option}}}` overflows on {name}. Add `scale: maxabs` to it.")
    return parts


def _transformed(transformer: Any, dense: bool, X: Any) -> Any:
    with blas.one_thread(), np.errstate(all="ignore"):  # threads change the last digits
        return canonical(transformer.transform(X.toarray() if dense else X))


def _monomials(parts: list[Any], degree: int) -> int:
    """How many entries are not zero after a polynomial expansion."""
    lengths = np.concatenate([np.diff(X.indptr) for X in parts])
    found = zip(*(side.tolist() for side in np.unique(lengths, return_counts=True)), strict=True)
    return sum(rows * comb(length + degree, degree) for length, rows in found)
