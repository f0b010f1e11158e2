"""What "best" means, what can be tuned, and which rows a choice may rest on."""

import re
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.model_selection import train_test_split

import polybench
from polybench.reporting.panels import shown_panels
from polybench.reporting.tables.closing import closing_table
from polybench.support.errors import ConfigError
from tests.helpers import TINY, WDBC, config, plugin, run

STEPS = {"name": "gm", "step": [0.3, 1, 3], "best_of": "step"}
DEGREES = {"name": "symmetric", "degree": [0, 1, 2]}
SPLIT = WDBC | {"subsample": 150, "test": 0.3, "validation": 0.3}
WEIGHTS = [1e-4, 1e-3, 1e-2, 1e-1]


def winners(results):
    return [row for row in results.rows if row.get("chosen")]


def test_the_best_batch_on_phishing_depends_on_the_cost(real_data):
    keys = {
        "datasets": {"catalog": "phishing", "scale": "unit-rows"},
        "problem": {"l2": "1/m"},
        "methods": {"name": "saga", "batch": [4, 32, 256], "best_of": "batch"},
        "preconditioners": {"name": "symmetric", "degree": 4},
        "stop": {"epochs": 100},
    }
    [usual] = winners(run("out", **keys))
    results = run("out", **keys, tuning={"by": "epochs"})
    [fair] = winners(results)
    assert [(row["batch"], row["epochs"]) for row in (usual, fair)] == [(256, 30), (32, 12)]
    assert fair["tuning"] == "batch = 32, the best of 3 from 4 to 256 by epochs to the target"
    assert [row["tuned_score"] for row in results.rows] == [row["epochs"] for row in results.rows]
    assert len(results.manifest["executions"]) == 1


@pytest.mark.parametrize("setup", [False, True])
def test_set_up_counts_only_if_it_is_asked_to(setup):
    keys = {"methods": {"name": "lbfgs", "best_of": "degree"}, "preconditioners": DEGREES}
    results = run(**keys, tuning={"by": "passes", "setup": setup})
    costs = results.summary.passes + setup * results.summary.setup_passes
    [winner] = winners(results)
    assert winner["run_id"] == results.summary.run_id[costs.idxmin()]
    assert winner["tuned_by"] == "passes to the target" + " with set-up" * setup
    assert results.summary.tuned_score.tolist() == costs.tolist()


def test_a_measure_is_logged_and_read_within_the_budget():
    method = {"name": "svrg", "step": [0.01, 0.1, 0.3], "best_of": "step"}
    results = run(methods=method, stop={"passes": 9}, tuning={"by": "Gradient-Norm"})
    traces = (results.trace(row["run_id"]) for row in results.rows)
    last = [trace.query("passes <= 9").gradient_norm.iloc[-1] for trace in traces]
    assert all(row["passes"] > 9 for row in results.rows)
    assert [row["tuned_score"] for row in results.rows] == last
    assert [row["chosen"] for row in results.rows] == [value == min(last) for value in last]


def test_the_statement_says_when_the_cost_decided_nothing():
    [winner] = winners(run(methods=STEPS, stop={"iterations": 2}, tuning={"by": "epochs"}))
    assert winner["tuned_by"] == "residual at the end, as none met the target"


def test_each_family_of_preconditioners_has_its_own_degree_and_a_plain_baseline(caplog):
    preconditioners = ["identity", DEGREES, {"name": "chebyshev", "degree": [1, 2]}]
    methods = {"name": "gm", "best_of": "degree"}
    results = run(methods=methods, preconditioners=preconditioners, tuning={"by": "iterations"})
    summary, plain = results.summary, results.rows[0]
    best = summary[1:].groupby("preconditioner").iterations.idxmin()
    assert plain["chosen"] is None and summary.index[summary.chosen.eq(True)].tolist() == sorted(
        best
    )
    assert [row["baseline_id"] for row in winners(results)] == [plain["run_id"]] * 2
    assert winners(results)[0]["family"] == "GM P" and "the best degree, 2, is at" in caplog.text


def test_the_baseline_of_a_tuned_preconditioner_has_its_own_best_step():
    methods = {"name": "gm", "step": {"logspace": [-1, 3, 9]}}
    methods |= {"best_of": ["step", "preconditioner"]}
    keys = {"methods": methods, "preconditioners": ["identity", "jacobi", DEGREES | {"degree": 2}]}
    results = run("out", **keys, tuning={"by": "iterations"})
    done = results.summary.query("status == 'converged'")
    plain = done.loc[done.query("preconditioner == 'identity'").iterations.idxmin()]
    [winner] = winners(results)
    assert winner["iterations"] == done.iterations.min() and winner["family"] == "GM best P"
    assert winner["baseline_id"] == plain.run_id and winner["step"] != plain.step
    assert results.manifest["tuning"][0]["grid"]["preconditioner"] == ["P₀", "Jacobi", "P₂"]
    assert polybench.run("out/config.yaml", "out").rows == results.rows


def test_an_option_of_the_method_comes_before_one_of_the_preconditioner():
    methods = {"name": ["krylov", "gm"], "degree": [1, 2], "best_of": "degree"}
    rows = run(methods=methods, preconditioners=DEGREES, stop={"iterations": 2}).rows
    assert {row["method"] for row in rows if row["chosen"] is not None} == {"krylov"}


def test_each_split_chooses_the_l2_that_scikit_learn_finds_best_on_its_validation_rows():
    keys = {"datasets": SPLIT, "problem": {"l2": WEIGHTS}, "seeds": [0, 1, 2, 3]}
    keys |= {"methods": {"name": "newton", "best_of": "l2"}, "tuning": {"by": "validation_loss"}}
    results = run("out", **keys)

    def loss(l2, seed):
        data = polybench.load_dataset(SPLIT | {"seed": seed}, classification=True)
        model = LogisticRegression(C=1 / (l2 * data.y.size), fit_intercept=False, tol=1e-10)
        X, y = data.validation
        return log_loss(y, model.set_params(max_iter=5000).fit(data.X, data.y).predict_proba(X))

    best = {seed: WEIGHTS[np.argmin([loss(l2, seed) for l2 in WEIGHTS])] for seed in range(4)}
    assert {row["seed"]: row["l2"] for row in winners(results)} == best
    assert len(set(best.values())) > 1
    assert {(row["tuned_problem"], row["tuned_by"]) for row in winners(results)} == {
        ("logistic, l2 tuned", "validation loss at the end, within each split")
    }
    assert polybench.run("out/config.yaml", "out").rows == results.rows
    jsonschema.validate(config(**keys), polybench.config_schema())


def test_seeds_that_share_their_test_rows_share_their_choice():
    keys = {"methods": STEPS | {"name": "sgd"}, "seeds": [0, 1, 2], "stop": {"epochs": 2}}
    summary = run(**keys, datasets=SPLIT | {"seed": 5}, tuning={"by": "validation_loss"}).summary
    best = summary.groupby("step").validation_loss.median().idxmin()
    assert summary.chosen.tolist() == (summary.step == best).tolist()


def test_a_config_of_an_earlier_release_keeps_one_choice_and_is_warned(caplog):
    keys = {"datasets": WDBC | {"test": 0.3}, "methods": STEPS, "seeds": [0, 1]}
    keys |= {"log": "test_loss", "stop": {"iterations": 5}}
    assert len(run("out", **keys, tuning={"by": "matvecs"}).manifest["tuning"]) == 2
    assert "test rows" not in caplog.text
    [contest] = run("out", **keys).manifest["tuning"]
    assert contest["on_test_rows"] and "test rows of other seeds" in contest["tuned_by"]
    assert "test rows of another seed" in caplog.text


@pytest.mark.parametrize(
    "keys",
    [
        {"stop": {"test_accuracy": 1, "iterations": 5}},
        {"stop": {"iterations": 5}, "tuning": {"by": "test_loss"}},
        {"stop": {"test_loss": 0.3}, "tuning": {"by": "validation_loss"}},
        {"stop": {"peek": 0.3}, "plugins": "peek.py", "log": "peek"},
        {"stop": {"iterations": 5}, "plugins": "peek.py", "tuning": {"by": "peek"}},
    ],
)
def test_tuning_on_test_rows_is_said_in_a_warning_and_in_the_caption(keys, caplog):
    Path("peek.py").write_text(
        "import polybench\nclass Peek(polybench.Measure):\n    name = 'peek'\n"
        "    def measure(self, f, x):\n        return f.test.value(x)\n"
    )
    results = run("out", datasets=SPLIT, methods=STEPS, **keys)
    assert "it is tuned on test rows" in caplog.text
    assert "tuned on test rows" in winners(results)[0]["tuning"]
    polybench.report(results)
    assert "tuned on test rows" in Path("out/table.tex").read_text(encoding="utf-8")


BY_LOSS = {"tuning": {"by": "validation_loss"}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (BY_LOSS, "needs a `validation` in each dataset, and tiny has none"),
        (BY_LOSS | {"datasets": [SPLIT, TINY]}, "and tiny has none"),
        ({"tuning": {"by": "epoch"}}, "Did you mean"),
        ({"tuning": {"by": "nonzeros"}}, "no cost or measure to rank by"),
        ({"tuning": {"by": ["epochs", "passes"]}}, "takes one value"),
        ({"tuning": "epochs"}, "expected keys and values"),
        ({"tuning": {"by": "epochs"}, "stop": {"residual": 0}}, "needs a target in `stop`"),
        ({"tuning": {"by": "iterations", "setup": True}}, "set-up is no part of iterations"),
        ({"tuning": {"by": "residual", "setup": True}}, "set-up is no part of residual"),
        ({"tuning": {"by": "epochs"}, "methods": "gm"}, "nothing to tune"),
        ({"tuning": {"seeds": [0, 1]}}, "0 is in the config's `seeds` too"),
        ({"tuning": {"seeds": 9}, "datasets": SPLIT}, "would depend on test rows"),
        ({"methods": STEPS | {"best_of": "degree"}}, "'degree' is no option of gm"),
        ({"methods": STEPS | {"best_of": "preconditioner"}}, "List several `preconditioners`"),
        (
            {"methods": STEPS | {"best_of": "degree"}, "preconditioners": DEGREES | {"degree": 1}},
            "Give `degree` a list",
        ),
        (
            {"methods": STEPS | {"best_of": "l2"}, "problem": {"l2": WEIGHTS}, "datasets": SPLIT},
            "only validation rows can choose it",
        ),
        (BY_LOSS | {"methods": STEPS | {"best_of": "l1"}, "datasets": SPLIT}, "Give `l1` a list"),
        (
            {
                "methods": {"name": "sklearn-saga", "best_of": "l2"},
                "tuning": {"by": "passes"},
            },
            "sklearn-saga has no passes to be ranked by",
        ),
        (
            {
                "datasets": TINY | {"validation": 0.2},
                "problem": "squared",
                "tuning": {"by": "validation_accuracy"},
            },
            "the labels of tiny are not -1 and +1",
        ),
    ],
)
def test_a_choice_that_cannot_be_met_is_an_error_before_any_work(keys, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        run("out", **{"methods": STEPS} | keys)
    assert not list(Path().glob("out/runs/*.json"))


def test_winners_with_weights_of_their_own_share_one_panel_with_all_their_seeds():
    keys = {"datasets": SPLIT, "problem": {"l2": WEIGHTS}, "seeds": [0, 1, 2, 3]}
    keys |= {"methods": {"name": ["newton", "gm"], "best_of": "l2"}, "stop": {"iterations": 9}}
    results = run("out", **keys, **BY_LOSS)
    assert len({row["l2"] for row in winners(results)}) > 1
    [panel] = shown_panels([results])
    assert panel.problem == "logistic, l2 tuned"
    assert [[run.row["seed"] for run in one.runs] for one in panel.series] == [[0, 1, 2, 3]] * 2
    text = closing_table(results)
    assert "l2 tuned for each seed" in text and "Each run has its own l2" in text
    assert polybench.compare(results, results).compared == 8


def test_a_cost_that_was_not_counted_is_not_called_a_missed_target(caplog):
    body = """
        x, _ = f.start(), f.data.toarray()
        while True:
            yield (x := x - self.rate * f.lift(f.gradient(x)))
    """
    keys = plugin(body, "class Base(polybench.Method):\n    rate: float = 1")
    text = Path("own.py").read_text().replace("Own(polybench.Method)", "Own(Base)")
    Path("own.py").write_text(text)
    keys["methods"] = {"name": "own", "rate": [1, 3], "best_of": "rate"}
    [winner] = winners(run(**keys | {"stop": {"residual": 1e-3}}, tuning={"by": "epochs"}))
    assert winner["status"] == "converged" and winner["tuned_by"] == "residual at the end"
    assert "the epochs of some candidates could not be counted" in caplog.text


@pytest.mark.parametrize("scale", ["standard", "minmax", "maxabs", "unit-columns"])
def test_no_choice_and_no_solution_changes_with_the_test_rows_of_its_split(scale):
    rng = np.random.default_rng(0)
    X, weights = rng.normal(size=(80, 4)), rng.uniform(0.5, 2, 80)
    y = np.sign(X[:, 0] + rng.normal(size=80))
    methods = {"name": "saga", "step": [0.01, 0.1], "best_of": ["step", "degree", "l2"]}
    keys = {"methods": methods, "preconditioners": DEGREES | {"degree": [0, 1]}, "seeds": [0, 1]}
    keys |= {"problem": {"l2": ["0.01*L_f", "1/m"]}, "stop": {"epochs": 2}, "log": "test_loss"}

    def first_split():
        rows = {"X": X, "y": y, "weights": weights, "test": 0.25, "validation": 0.3}
        dataset = rows | {"scale": scale, "expand": {"polynomial": 2}}
        return run(datasets=dataset, **keys, **BY_LOSS).summary.query("seed == 0")

    before, tested = first_split(), train_test_split(range(80), test_size=0.25, random_state=0)[1]
    X[tested], y[tested], weights[tested] = 50 * X[tested] + 9, -y[tested], 100
    after, same = first_split(), ["chosen", "tuned_score", "objective", "l2"]
    assert before[same].equals(after[same]) and (before.test_loss != after.test_loss).all()
