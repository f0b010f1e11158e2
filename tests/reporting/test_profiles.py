"""Profiles and medians, on results whose costs are set here."""

import json
from math import inf
from pathlib import Path

import numpy as np
import pytest

import polybench
from polybench.reporting import curves
from polybench.reporting.costs import COSTS
from polybench.reporting.panels import panels_of
from polybench.reporting.profiles import Profile, make_profile, ratios
from polybench.results.csv_text import to_csv
from polybench.results.reading import SUMMARY_COLUMNS, TRACE_COLUMNS

# The products that A, B and C need on four problems. A and B tie on the second; nobody solves
# the last. B alone has a set-up, of 15 products.
TABLE = {
    "p1": (10, 20, 40),
    "p2": (30, 30, "failed"),
    "p3": ("budget", 100, 25),
    "p4": ("budget", "stalled", "skipped"),
}


def stored(runs):
    """A results folder of (dataset, solver, seed, cost or status)."""
    Path("traces").mkdir()
    Path("manifest.json").write_text(json.dumps({"format_version": 1}))
    rows = []
    for number, (dataset, label, seed, outcome) in enumerate(runs):
        solved = isinstance(outcome, int)
        cost, residual = (outcome, 1e-6) if solved else (1, 0.5)
        names = {"dataset": dataset, "problem_id": dataset, "label": label, "method": label}
        rows.append(
            names
            | {"run_id": number, "seed": seed, "status": "converged" if solved else outcome}
            | {"matvecs": cost, "setup_matvecs": 15 * (label == "B"), "f_star_error": 0}
        )
        start = dict.fromkeys(TRACE_COLUMNS, 0) | {"residual": 1}
        trace = [start, start | {"matvecs": cost, "residual": residual}]
        Path(f"traces/{number}.csv").write_text(to_csv(TRACE_COLUMNS, trace))
    Path("summary.csv").write_text(to_csv(SUMMARY_COLUMNS, rows))
    return panels_of([polybench.load_results(".")])


@pytest.fixture
def panels():
    return stored(
        (name, solver, 0, outcome)
        for name, outcomes in TABLE.items()
        for solver, outcome in zip("ABC", outcomes, strict=True)
    )


@pytest.mark.parametrize(
    ("kind", "setup", "solved_within"),
    [
        ("performance", False, {1: (2, 1, 1), 1.99: (2, 1, 1), 2: (2, 2, 1), 4: (2, 3, 2)}),
        ("performance", True, {1: (2, 0, 1), 1.5: (2, 1, 1), 4: (2, 2, 2), inf: (2, 3, 2)}),
        ("data", False, {9: (0, 0, 0), 10: (1, 0, 0), 30: (2, 2, 1), inf: (2, 3, 2)}),
        ("data", True, {30: (2, 0, 1), 114: (2, 2, 2), 115: (2, 3, 2)}),
    ],
)
def test_a_small_case_with_ties_and_failures(panels, kind, setup, solved_within):
    profile = make_profile(panels, kind, COSTS["matvecs"], 1e-6, setup)
    for limit, counts in solved_within.items():
        assert [4 * share for share in profile.share(limit).values()] == list(counts)


def test_whoever_solves_a_problem_has_a_ratio_beside_a_cost_of_zero():
    costs = np.array([[0, 40, inf], [0, 0, 1], [0, 0, 0], [0, 0.25, 0.5], [inf, inf, inf]])
    expected = [[1, 40, inf], [1, 1, 2], [1, 1, 1], [1, 2, 4], [inf, inf, inf]]
    assert ratios(costs).tolist() == expected


def test_a_data_profile_shows_what_was_solved_at_no_cost():
    steps = Profile(["A", "B"], np.array([[0.0, 30]]), "", "", []).steps()
    assert [shares.tolist() for _, shares in steps.values()] == [[1, 1], [0, 1, 1]]


def test_the_figure_draws_those_steps(panels):
    line = polybench.profile_figure(".", accuracy=1e-6).axes[0].lines[1]
    for ratio, share in line.get_xydata():
        assert 4 * share == 1 + (ratio >= 2) + (ratio >= 4)


def test_the_median_over_seeds_counts_unsolved_runs():
    outcomes = {"A": (10, 20, 40), "B": (10, "budget", 40), "C": (10, "budget", "failed")}
    [panel] = stored(("p", s, *run) for s in outcomes for run in enumerate(outcomes[s]))
    assert [series.cost_to(1e-6, COSTS["matvecs"]) for series in panel.series] == [20, 40, inf]
    curve = curves.residuals(panel.series[0], COSTS["matvecs"])
    at_ten = [edge[curve.x == 10][0] for edge in (curve.band[0], curve.y, curve.band[1])]
    assert np.log10(at_ten) == pytest.approx([-6, -3, -1.5])


@pytest.mark.parametrize("kind", ["performance", "data"])
def test_a_profile_says_when_no_run_got_there(panels, kind):
    assert (
        "No run reached the residual 1e-9."
        in make_profile(panels, kind, COSTS["matvecs"], 1e-9, False).notes
    )
    assert "No run" not in " ".join(make_profile(panels, kind, COSTS["matvecs"], 1e-6, False).notes)
