"""`advise`: its verdicts follow from the times, and no test here depends on a real clock."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.datasets import load_breast_cancer

import polybench
from polybench.config.datasets import dataset_spec
from polybench.execution.progress import Progress
from polybench.reporting.panels import own_panels
from polybench.standalone.advice import advice_of
from polybench.standalone.race import config_for, race, usual_loss
from tests.helpers import WDBC, command, run

DEGREES = ["identity", {"name": "symmetric", "degree": [1, 4]}]


def advice(setup, method="gm", iterations=5000, target=1e-6):
    """On a clock by which an iteration takes a second, and each P `setup` seconds."""
    stop = {"relative_residual": target, "iterations": iterations}
    results = run(datasets=WDBC, methods=method, preconditioners=DEGREES, stop=stop)
    times = [
        {"setup_seconds": setup * bool(row["degree"]), "stop_seconds": iterations}
        for row in results.rows
    ]
    rows = [row | own for row, own in zip(results.rows, times, strict=True)]
    [panel] = own_panels(replace(results, rows=rows), ())
    for one in panel.runs:
        one.trace["seconds"] = one.trace["iteration"]
    return advice_of("", panel.series, target), results.summary.set_index("label").iterations


@pytest.mark.parametrize("method", ["gm", "fgm"])
def test_set_up_decides_whether_preconditioning_pays(method):
    name = method.upper()
    free, steps = advice(0, method)
    plain, best = steps[f"{name} P₀"], steps[f"{name} P₄"]
    assert best == steps.min() < plain / 1.25
    assert f"The best degree for {name} is 4, the highest that was raced" in str(free)
    assert f"pays: {name} P₄ is {plain / best:.2g} times as fast as {name} P₀" in str(free)
    dear, _ = advice(2 * plain, method)
    assert f"The best degree for {name} is 0." in dear.verdicts()
    assert f"does not pay: {name} P₀ is {2 + best / plain:.2g} times" in str(dear)
    assert (dear.overall.best.label, dear.overall.best.seconds) == (f"{name} P₀", plain)
    assert "makes little difference" in str(advice(plain - best + 1, method)[0])


def test_a_rival_whose_time_ran_out_gives_only_a_bound():
    _, steps = advice(0)
    budget = int(1.5 * steps["GM P₄"])
    assert budget < steps["GM P₀"]
    sure, _ = advice(0, iterations=budget)
    assert sure.overall.accuracy == 1e-6 and "GM P₄ is over 1.5 times as fast" in str(sure)
    unsure, _ = advice(budget, iterations=budget)
    assert unsure.overall.accuracy > 1e-6 and unsure.overall.best.label == "GM P₀"
    assert "The race was too short" in str(unsure) and "does not pay" not in str(unsure)
    assert "may pay in a longer run" in str(unsure) and "P₄ got further, to 1e-6" in str(unsure)


def test_a_run_that_a_rough_optimum_has_stopped_is_not_called_slow():
    stop = {"relative_residual": 1e-2, "seconds": 600}
    results = run(datasets=WDBC, methods="gm", preconditioners=DEGREES, stop=stop)
    stalled = {"status": "stalled", "f_star_error": 0.01}
    rows = [row | stalled | {"setup_seconds": 100 * row["degree"]} for row in results.rows]
    [panel] = own_panels(replace(results, rows=rows), ())
    for one in panel.runs:
        one.trace["seconds"] = one.trace["iteration"]
    found = advice_of("", panel.series, 1e-6)
    assert found.overall.accuracy == 1e-2 and "F* is rough" in str(found)


def test_the_command_races_the_problem_that_it_is_given():
    arguments = "sklearn:diabetes", "--scale", "standard", "--l1", "0.1*l1_max", "--seconds", 600
    text = command("advise", *arguments, "--accuracy", 1e-3).stdout
    assert text.startswith("sklearn diabetes, 442 × 10: squared, l2=1/m, l1=0.1*l1_max")
    assert "GM, to 1e-3" in text and "The fastest method is" in text and "L-BFGS" not in text
    assert text.count("The best degree for") == 2


def test_arrays_with_a_loss_that_the_papers_methods_do_not_take():
    X, y = load_breast_cancer(return_X_y=True)
    found = polybench.advise((X[:99], y[:99]), "hinge", 0.1, scale="maxabs", seconds=600)
    assert found.overall.best.method == "dual-cd" and not found.degrees
    assert "gm needs a smooth problem" in " ".join(found.notes)


def test_the_race_ends_when_its_time_is_up(tmp_path):
    config = config_for(dataset_spec(WDBC), (569, 30), {"l2": 1}, 1e-3, 600)
    assert len(race(config, tmp_path / "out", 0, Progress()).rows) == 1


def test_large_data_gets_no_set_up_that_takes_minutes():
    config = config_for(dataset_spec(WDBC), (10**4, 10**5), {"l2": 1}, 1e-3, 30)
    solvers = [P for item in config.methods for P in config.preconditioners_of(item) if P]
    assert {P.traces for P in solvers if P.name == "symmetric"} == {"stochastic"}
    assert config.curvatures == ["matrix-free"]


@pytest.mark.parametrize(
    ("y", "loss"), [([3, 7], "logistic"), ([1, 2, 3], "softmax"), ([1, 2, 2.5], "squared")]
)
def test_the_labels_decide_the_loss(y, loss):
    dataset = {"X": np.eye(len(y)), "y": y}
    assert usual_loss(dataset_spec(dataset), polybench.load_dataset(dataset)) == loss


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--accuracy", 2), "between 0 and 1"),
        (("--seconds", 0), "above 0"),
        (("--loss", "logistc"), "Did you mean"),
        (("--l2", -1), "l2"),
        (("--scale", "wide"), "scale"),
        (("--loss", "logistic"), "more than two classes"),
        (("--l1", "2*l1_max", "--seconds", 600), "nothing to rank"),
    ],
)
def test_a_race_that_makes_no_sense_is_refused(flags, message):
    assert message in command("advise", "sklearn:iris", *flags, status=2).stderr


def test_spectrum_points_there():
    assert "polybench advise" in command("spectrum", "sklearn:iris").stdout
