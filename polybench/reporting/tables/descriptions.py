"""A dataset and its spectrum in plain text."""

from __future__ import annotations

import textwrap
from itertools import product
from typing import TYPE_CHECKING, Any

from polybench.reporting.text import columns, number

if TYPE_CHECKING:
    from polybench.inspection.spectrum import Prospect, SpectrumReport

_ORDER = (
    *("name", "task", "rows", "features", "nonzeros", "density", "classes", "labels"),
    *("sha256", "source", "file", "citation", "note"),
)


def describe_dataset(info: dict[str, Any]) -> str:
    """What `dataset_info` returned, a fact to a line."""
    shown = {key: f"{value:,}" if isinstance(value, int) else value for key, value in info.items()}
    if labels := info.get("labels"):
        shown["density"] = f"{100 * info['density']:.3g}%"
        shown["labels"] = (
            ", ".join(f"{label:g} ({count:,} rows)" for label, count in labels.items())
            if len(labels) <= 20
            else f"{len(labels):,} values from {min(labels):g} to {max(labels):g}"
        )
        if names := info.get("label_names"):
            shown["labels"] += f", for {', '.join(names):.200}"
    return columns([(key, str(shown[key])) for key in _ORDER if shown.get(key)], "<<")


def describe_spectrum(report: SpectrumReport) -> str:
    """The eigenvalues, each family's prospects, and the degrees that theory favours."""
    estimated = report.rank is None
    rank = f"rank at most {min(report.shape):,}" if estimated else f"rank {report.rank:,}"
    values = report.eigenvalues
    eigenvalues = [("i", "eigenvalue of AᵀA", "gap λᵢ/λᵢ₊₁")]
    for i, (value, following) in enumerate(zip(values, [*values[1:], 0], strict=True), 1):
        eigenvalues.append(
            (str(i), f"{value:.7g}", f"{value / following:.2f}" if following else "")
        )
    prospects = [
        ("family", "τ", "ξ", "β/α", "stored", "matrix-free"),
        *(
            _prospect(p, "~" * (estimated and bool(p.degree or report.shift)))
            for p in report.prospects
        ),
    ]
    favoured = [["favoured τ", "GM stored", "GM matrix-free", "FGM stored", "FGM matrix-free"]]
    for family in dict.fromkeys(p.family for p in report.prospects if p.xi):
        cases = product((False, True), repeat=2)
        favoured.append(
            [family, *(str(report.favoured(family, free, fast)) for fast, free in cases)]
        )
    notes = [
        "β/α is the condition number of PB on the range of B"
        + (f" = AᵀA + {report.shift:g} I" if report.shift else "")
        + ", and ξ is β/α over that of P = I. The last two columns count the products in one GM "
        f"iteration; `curvature: auto` is {'stored' if report.stored_by_default else 'matrix-free'}"
        " for this data. The favoured degree has the least bound on the total products, without "
        "set-up, among those listed. It is a worst-case bound and no promise: B only bounds the "
        "Hessian, and a measured run can be slower with preconditioning than without.",
        *{p.family: p.refusal for p in report.prospects if p.refusal}.values(),
    ]
    if estimated:
        notes.append(
            "The eigenvalues come from Lanczos, and values marked ~ are estimated. The rank and "
            "the least eigenvalue are not known, so β/α needs --l2."
        )
    notes.append("`polybench advise` measures which degree and method are fastest on this data.")
    return "\n\n".join(
        [
            f"{report.name}: {report.shape[0]:,} × {report.shape[1]:,}, {rank}",
            columns(eigenvalues, ">>>"),
            columns(prospects, "<>>>>>"),
            columns(favoured, "<>>>>"),
            *(textwrap.fill(note, 96, break_on_hyphens=False) for note in notes),
        ]
    )


def _prospect(p: Prospect, mark: str) -> tuple[str, ...]:
    xi = "refused" if p.xi is None else f"{mark}{p.xi:.4g}"
    condition = "" if p.condition is None else mark + number(p.condition, 4)
    return p.family, str(p.degree), xi, condition, str(p.products(False)), str(p.products(True))
