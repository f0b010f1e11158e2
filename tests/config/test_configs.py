"""Configs as people really write them, their grids, their limits and their schema."""

import bz2
import json
import re
import sys
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import yaml

import polybench
from polybench.config.builtin import builtin_configs
from polybench.config.loading import load_config
from tests.helpers import COUNTS, P012, TINY, command, config, finish, run, spawn, write_config

CLEAN = """\
datasets: [a9a]
problem: {loss: logistic, l2: 0.0001}
methods:
  - fgm
stop: {iterations: 10000}
"""


def saved(content):
    Path("c.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return "c.yaml"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("0.0001", "1e-4").replace("10000", "1e4"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        ("# café\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("fgm", "FGM").replace("logistic", "Logistic"),
        CLEAN.replace("[a9a]", "a9a").replace("\n  - ", " "),
        CLEAN.replace("  - ", "\xa0\xa0- "),
        CLEAN.replace("{iterations: 10000}", "{<<: {iterations: 10000}}"),
    ],
    ids=range(9),
)
def test_reads_as_the_clean_config(content):
    assert load_config(saved(content)).to_yaml() == load_config(saved(CLEAN)).to_yaml()


def test_paths_with_a_tilde_spaces_and_accents_are_relative_to_the_config(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    folder = Path("mes données")
    folder.mkdir()
    (folder / "été 1.svm").write_text("1 1:1\n-1 1:-1 2:1\n")
    datasets = [{"path": "été 1.svm"}, {"path": "~/mes données/été 1.svm", "name": "again"}]
    write_config(folder / "my run.yaml", datasets=datasets)
    command("run", "~/mes données/my run.yaml", "--jobs", 1)
    assert len(polybench.load_results("results/my run").rows) == 2


def test_all_errors_are_shown_together_before_any_work():
    text = """\
datasets: [a9a, mushroom]
problem: {loss: logistc, l2: -1}
methods:
  - {name: gm, stepp: fixed}
  - fgn
  - {name: krylov}
curvature: matrixfree
stop: {iterations: 1.5}
seeds: 1
seeds: 2
preconditioner: identity
"""
    errors = command("run", saved(text), status=2).stderr
    for expected in (
        "line 1: .*Did you mean 'mushrooms'",
        "line 2: .*Did you mean 'logistic'",
        "line 2: problem.l2: .*-1",
        "line 4: .*Did you mean 'step'",
        "line 5: .*Did you mean 'fgm'",
        "line 6: .*degree: this key is required",
        "line 7: .*Did you mean 'matrix-free'",
        "line 8: stop.iterations",
        "line 10: seeds: this key is repeated",
        "line 11: .*Did you mean 'preconditioners'",
    ):
        assert re.search(expected, errors)
    assert [path.name for path in Path().iterdir()] == ["c.yaml"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is not a config"),
        ("methods:\n\t- gm\n", "line 2.*never tabs"),
        ("datasets: !!python/object/apply:os.getcwd []\nmethods: gm", "tag .* is not supported"),
        ("datasets: []\nmethods: gm", "the list is empty"),
        ("datasets: {path: nowhere}\nmethods: gm", "no file 'nowhere'"),
        (CLEAN.replace("l2: 0.0001", "l2: .nan"), "finite"),
        (CLEAN.replace("l2: 0.0001", "box: [1, 0]"), "lower end"),
        (CLEAN.replace("l2: 0.0001", "delta: 1"), "delta: unknown key"),
    ],
)
def test_a_bad_config_names_the_cause(text, message):
    assert re.search(message, command("run", saved(text), status=2).stderr)


def test_dry_run_lists_the_grid_and_touches_nothing():
    name = write_config(
        datasets=["a9a", "w8a"],
        problem={"l1": [0, 0.1]},
        methods=["gm", {"name": "krylov", "degree": [1, 2]}],
        preconditioners=P012,
        seeds=[0, 1],
    )
    listing = command("run", name, "--dry-run").stdout
    assert listing.endswith("40 runs.\n") and listing.count("skipped: krylov needs") == 8
    assert [path.name for path in Path().iterdir()] == [name]


def test_the_stored_config_gives_the_same_runs_and_grids_get_columns():
    first = run(
        datasets=[TINY | {"scale": ["none", "maxabs"]}],
        problem={"loss": "huber", "delta": [0.1, 1], "box": [-1, None]},
        methods=[{"name": "fgm", "rho": [0, "auto"], "preconditioners": "jacobi"}],
        stop={"iterations": 5},
    )
    again = polybench.run(first.folder / "config.yaml", "again", jobs=1)
    columns = ["run_id", "dataset", "label", "objective", *COUNTS]
    assert again.summary[columns].equals(first.summary[columns])
    assert len(first.summary.groupby(["scale", "delta", "rho"])) == 8
    assert first.rows[0]["problem"] == "huber, delta=0.1, box=[-1, inf]"


def test_init_writes_a_config_that_runs_and_replaces_nothing():
    command("init")
    Path("config.yaml").write_text(text := Path("config.yaml").read_text() + "# mine\n")
    assert "already exists" in command("init", status=2).stderr
    assert Path("config.yaml").read_text() == text
    assert "converged" in command("run", "config.yaml", "--jobs", 1).stdout


@pytest.mark.parametrize("name", builtin_configs())
def test_built_in_configs_are_valid_and_meet_the_schema(name):
    schema = json.loads(command("schema").stdout)
    jsonschema.validate(yaml.safe_load(builtin_configs()[name].read_text()), schema)
    jsonschema.validate(yaml.safe_load(load_config(name).to_yaml()), schema)
    assert load_config(name).datasets


@pytest.mark.parametrize(
    "keys", [{"method": "gm"}, {"methods": "gn"}, {"stop": {"iterations": "many"}}, {"seeds": -1}]
)
def test_the_schema_refuses_mistakes(keys):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(config(**keys), polybench.config_schema())


def test_completion_knows_dataset_names(monkeypatch):
    assert "_POLYBENCH_COMPLETE" in command("completion", "zsh").stdout
    monkeypatch.setenv("_POLYBENCH_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", "polybench data fetch mush")
    monkeypatch.setenv("COMP_CWORD", "3")
    assert finish(spawn()).split() == ["plain,mushrooms"]


def _file(content):
    Path("big").write_bytes(content)
    return write_config(datasets=["big"])


def _aliases():
    levels = [f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]" for i in range(12)]
    return saved("\n".join(["a0: &a0 x", *levels]))


PAST_A_LIMIT = {
    "limit of 100,000,000 features": lambda: _file(b"1 1:1\n-1 2000000000:1\n"),
    "needs about .* GB of memory": lambda: _file(b"1 1:1\n-1 99999999:1\n"),
    "memory once unpacked": lambda: _file(bz2.compress(b"1 1:1 2:1 3:1\n" * 300_000) * 2000),
    "longer than the limit of 64 MB": lambda: _file(bz2.compress(b"1" * 10**7) * 1000),
    "limit is 100,000": lambda: write_config(
        problem={"l2": list(range(999)), "l1": list(range(999))}, seeds=list(range(999))
    ),
    "1 MB with its aliases expanded": _aliases,
    "1 MB for a config": lambda: saved(CLEAN + "#" * 2**20),
    "dense 100,000 × 100,000": lambda: write_config(
        datasets=[{"synthetic": {"rows": 10**5, "features": 10**5}}]
    ),
}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
@pytest.mark.parametrize("message", PAST_A_LIMIT)
def test_input_past_a_limit_is_refused_under_a_cap_of_2_gb(message):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))

    process = spawn("run", PAST_A_LIMIT[message](), preexec_fn=cap)
    assert re.search(message, finish(process, status=2))


def test_logspace_stands_wherever_a_grid_of_numbers_can():
    keys = config(
        problem={"l2": [0, {"logspace": [-3, 0, 7]}]},
        methods={"name": "lbfgs", "memory": {"logspace": [0, 1, 12]}},
    )
    jsonschema.validate(keys, polybench.config_schema())
    found = load_config(keys)
    assert [p.terms.l2 for p in found.problems] == pytest.approx([0, *np.logspace(-3, 0, 7)], 1e-15)
    assert [item.method.memory for item in found.methods] == [1, 2, 3, 4, 5, 7, 8, 10]


@pytest.mark.parametrize("bad", [[1, 2], [0, 1, 0], [0, 1, 2.5], [0, 999, 3], "x", [0, "m", 3]])
def test_a_bad_logspace(bad):
    name = write_config(problem={"l2": {"logspace": bad}})
    assert "l2.logspace: must be [a, b, k]" in command("run", name, status=2).stderr


@pytest.mark.parametrize(
    ("keys", "hint"),
    [
        ({"methods": "GD"}, "`gm`"),
        ({"methods": "nesterov"}, "`fgm`"),
        ({"stop": {"max_iter": 9}}, "stop: {iterations"),
        ({"methods": {"name": "gm", "max_iter": 9}}, "stop: {iterations"),
        ({"tol": 1}, "stop: {residual"),
        ({"problem": {"lambda": 1}}, "`l2` and `l1`"),
    ],
)
def test_words_from_other_tools_get_a_hint(keys, hint):
    assert hint in command("run", write_config(**keys), status=2).stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("```yaml\ndatasets: [a1a]\nmethods: [gm]\n```\n", "line 1: .*Markdown"),
        ("~~~\ndatasets: [a1a]\nmethods: [gm]\n~~~\n", "line 1: .*Markdown"),
        ("datasets: [a1a]\nmethods:\n  - gm\n```\n", "line 4: .*Markdown"),
        ("methods: gm\ndatasets:\n\t- a1a\n", "line 3: .*never tabs"),
        ("methods: gm\nstop:\n  residual: 0\n\titerations: 3\n", "line 4: .*never tabs"),
        ("methods: gm\nstop:\n  \tresidual: 0\n", "line 3: .*never tabs"),
    ],
)
def test_a_fence_or_a_tab_is_named(text, message):
    Path("config.yaml").write_text(text)
    assert re.search(message, command("run", "config.yaml", status=2).stderr)


@pytest.mark.parametrize(
    "methods, count",
    [
        ([{"name": "sgd", "batch": [1, 8, 64], "step": {"logspace": [-2, 0, 9]}}], 1),
        ([{"name": ["sgd", "saga"], "step": ["1/L_max", 0.1], "best_of": "step"}], 2),
        ([{"name": "sgd", "step": 1, "batch": [2, 4]}, {"name": "sgd", "step": 2, "batch": 2}], 2),
        ([{"name": "lbfgs"}, {"name": "lbfgs", "memory": [3, 4]}], 2),
        ([{"name": "gm", "step": 1, "preconditioners": "jacobi"}, {"name": "gm", "step": 2}], 2),
    ],
)
def test_a_stored_config_keeps_its_grids_as_lists(methods, count):
    keys = {"datasets": {"sklearn": "breast_cancer"}, "methods": methods, "stop": {"iterations": 1}}
    first = polybench.run(keys, "first", jobs=1)
    assert len(yaml.safe_load(Path("first/config.yaml").read_text())["methods"]) == count
    again = polybench.run("first/config.yaml", "again", jobs=1)
    columns = ["run_id", "label"]
    assert again.summary[columns].equals(first.summary[columns])
