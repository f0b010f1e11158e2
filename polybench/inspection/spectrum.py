"""What a dataset's spectrum says about preconditioning, before anything is run."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from polybench.config.datasets import dataset_spec
from polybench.datasets.downloading.fetching import OnDownload
from polybench.datasets.loading import load
from polybench.linalg.arrays import Array
from polybench.linalg.curvature import Curvature, stores_by_default
from polybench.linalg.design import Design
from polybench.linalg.operator import CountingOperator
from polybench.preconditioners.base import Polynomial
from polybench.preconditioners.chebyshev import Chebyshev
from polybench.preconditioners.cutting import Cutting
from polybench.preconditioners.symmetric import Symmetric
from polybench.results.csv_text import to_csv
from polybench.support.errors import ConfigError, Refused, Unsupported
from polybench.support.files import write_text

_LARGEST_EXACT = 2048


@dataclass(frozen=True)
class Prospect:
    """What theory says of one preconditioner."""

    family: str
    degree: int
    xi: float | None  # β/α over that of P = I; the paper's ξ_τ for the symmetric family
    condition: float | None  # β/α
    refusal: str = ""

    def products(self, matrix_free: bool) -> int:
        """The products of one GM iteration: two passes, and those of P."""
        return 2 + (2 * self.degree if matrix_free else self.degree > 0)


@dataclass(frozen=True)
class SpectrumReport:
    """`rank` is None where the eigenvalues come from Lanczos; the prospects are then estimates."""

    name: str
    shape: tuple[int, int]
    eigenvalues: Array  # the leading ones of AᵀA
    rank: int | None
    shift: float  # B = AᵀA + shift·I
    stored_by_default: bool
    prospects: list[Prospect]

    def favoured(self, family: str, matrix_free: bool, accelerated: bool = False) -> int:
        """The degree with the least bound on the total cost of GM, or of FGM if accelerated."""

        def cost(p: Prospect) -> float:
            return p.products(matrix_free) * (p.xi or 1.0) ** (0.5 if accelerated else 1)

        return min((p for p in self.prospects if p.family == family and p.xi), key=cost).degree

    def write_csv(self, path: str | Path) -> None:
        """Write the columns `i` and `eigenvalue`."""
        rows = ({"i": i, "eigenvalue": v} for i, v in enumerate(self.eigenvalues.tolist(), 1))
        write_text(Path(path).expanduser(), to_csv(("i", "eigenvalue"), rows))


def spectrum(
    dataset: str | Path | Mapping[str, Any],
    top: int = 10,
    degree: int = 5,
    l2: float = 0.0,
    scale: str | None = None,
    on_download: OnDownload | None = None,
) -> SpectrumReport:
    """The `top` eigenvalues of AᵀA, and the prospects of each family up to `degree`.

    `dataset` is written as in a config. `l2` shifts B as it does for the logistic loss.
    """
    if top < 1 or degree < 0 or not 0 <= l2 < np.inf:
        raise ConfigError("top must be at least 1, and degree and l2 finite and at least 0.")
    spec = dataset_spec(dataset)
    if scale:
        checked = dataset_spec({"synthetic": {}, "scale": scale})
        spec = spec.model_copy(update={"scale": checked.scale})
    data = load(spec, on_download=on_download)
    design = Design(data.X, data.y, data.weights, spec.intercept == "free")
    m, n = design.m, design.n
    A, shift = CountingOperator(design), 4 * design.total_weight * l2
    B, rank, whole = Curvature(A, 0.0, stored=False), None, None
    if min(m, n) <= _LARGEST_EXACT:
        values = B.spectrum().values
        rank, whole = int(np.count_nonzero(values)), values + shift
    else:
        values = B.leading(min(top, m, n)).values
        B = Curvature(CountingOperator(design), shift, stored=False)
    members: list[Polynomial] = [
        *(Symmetric(degree=t, traces="stochastic") for t in range(degree + 1)),
        *(family(degree=t) for family in (Chebyshev, Cutting) for t in range(degree + 1)),
    ]
    prospects = []
    for member in members:
        try:
            xi, condition = _estimate(member, B) if whole is None else _exact(member, whole)
            prospects.append(Prospect(member.name, member.degree, xi, condition))
        except Refused as error:
            prospects.append(Prospect(member.name, member.degree, None, None, str(error)))
        except Unsupported:
            continue
    stored = stores_by_default(m, n)
    return SpectrumReport(data.name, (m, n), values[:top], rank, shift, stored, prospects)


def _exact(member: Polynomial, s: Array) -> tuple[float, float]:
    """On the range of B."""
    products = (s * member.eigenvalues(s))[s > 0]
    condition = float(products.max() / products.min())
    return condition / float(s[0] / s[s > 0].min()), condition


def _estimate(member: Polynomial, B: Curvature) -> tuple[float, float | None]:
    """λₙ is out of reach. It is taken to be the shift, or else so small that p(λₙ) = p(0)."""
    P, largest = member.build(B, seed=0), float(B.leading(1).values[0])
    if B.shift:
        return P.beta / P.alpha * B.shift / largest, P.beta / P.alpha
    return P.beta / (largest * P.extremes[1]), None
