"""A figure or a table says when set-up, or another criterion of tuning, would change it."""

from pathlib import Path

import pytest

import polybench
from polybench.reporting.tables.closing import closing_table
from tests.helpers import WDBC, by_label, run

BATCHES = {"name": "saga", "batch": [8, 64], "best_of": "batch"}
TUNED = {
    "datasets": WDBC,
    "methods": BATCHES,
    "preconditioners": {"name": "symmetric", "degree": 1},
}


def notes(results, **options):
    return " ".join(polybench.figure(results, **options).get_supxlabel().split())


def with_setup(share):
    """L-BFGS beats GM, and then its set-up is made this share of its passes."""
    results = run(methods=["gm", "lbfgs"], problem={"l2": 1e-3})
    slow, fast = results.rows
    assert slow["passes"] > 1.2 * fast["passes"]
    slow["setup_passes"], fast["setup_passes"] = 0, share * fast["passes"]
    return results


@pytest.mark.parametrize(
    ("share", "effect"),
    [(0.09, ""), (0.11, "add up to 11% to the passes of L-BFGS"), (50, "change the order")],
)
def test_set_up_is_mentioned_where_it_matters(share, effect):
    results = with_setup(share)
    for text in (notes(results, x="passes"), " ".join(closing_table(results).split())):
        assert (f"Set-up is left out: it would {effect}" in text) == bool(effect)
    assert "Set-up" not in notes(results, x="passes", setup=True) + notes(results, x="iterations")


def test_the_set_up_of_a_run_that_diverged_is_no_measure():
    results = run(problem={"loss": "squared"}, methods=["lbfgs", {"name": "gm", "step": 1e6}])
    sound, diverged = results.rows
    assert diverged["status"] == "diverged"
    sound["setup_passes"], diverged["setup_passes"] = 0, diverged["passes"]
    assert "Set-up" not in notes(results, x="passes")


def test_a_small_set_up_that_changes_the_order_is_mentioned():
    results = with_setup(0.05)
    slow, fast = results.rows
    slow["passes"] = fast["passes"] + 1
    assert "Set-up is left out: it would change the order." in notes(results, x="passes")


@pytest.mark.parametrize("tuning", [{}, {"seeds": [7]}])
def test_a_cost_by_which_another_candidate_wins_is_named(tuning, caplog):
    results = run(**TUNED, tuning=tuning | {"by": "matvecs"})
    small, large = results.tuning_rows or results.rows
    assert large["chosen"] and small["epochs"] < large["epochs"]
    assert "would have won" not in notes(results, x="matvecs") + caplog.text
    expected = (
        "By epochs to the target, SAGA P₁ (batch=8) would have won the tuning "
        f"({small['epochs']:g} against {large['epochs']:g})."
    )
    assert expected in notes(results, x="epochs") and expected in caplog.text
    assert "would have won" not in notes(run(**TUNED, tuning=tuning | {"by": "epochs"}), x="epochs")


def test_every_table_says_it_too():
    results = run(**TUNED)
    by_label(results)["SAGA P₁ (batch=64)"]["setup_passes"] = 1e4
    for options in ({"cost": "epochs"}, {"at": {"epochs": 5}}):
        for file in polybench.report(results, **options):
            text = Path(file).read_text("utf-8")
            assert "would have won the tuning" in text and "Set-up is left out: it" in text


def test_a_cost_on_another_function_is_no_rival():
    keys = {"datasets": WDBC | {"validation": 0.3}, "problem": {"l2": [1e-3, 1]}}
    keys |= {"tuning": {"by": "validation_loss"}}
    results = run(**keys, methods={"name": "lbfgs", "memory": [1, 20], "best_of": ["l2", "memory"]})
    costs = results.summary.set_index(["l2", "memory"]).iterations
    assert costs[1].max() < costs[1e-3].min()
    assert f"({costs[1].min()} against" not in notes(results, x="iterations")
