"""A built-in method has nothing that a plugin lacks, and each pays for what it reads."""

import re
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from polybench.config.registry import Registry
from polybench.linalg.kernels.products.by_rows import ByRows
from polybench.linalg.kernels.products.layouts import SparseLayout
from polybench.linalg.loops.lines import Lines
from polybench.methods.second_order import working_set
from polybench.preconditioners.identity import Identity
from polybench.support import clock
from tests.helpers import COUNTS, REPOSITORY, built, objective, plugin, run

FOLDER = REPOSITORY / "polybench" / "methods"
SOURCES = {file: file.read_text(encoding="utf-8") for file in sorted(FOLDER.rglob("*.py"))}
BUILT_IN = Registry().classes["method"]
REQUIRED = {"krylov": {"degree": 1}}
COUNTED = [name for name, method in BUILT_IN.items() if method.counted]


def test_every_call_of_a_built_in_is_in_the_manual():
    manual = "".join(
        (REPOSITORY / "docs" / f"{page}.md").read_text("utf-8") for page in ("calls", "loops")
    )
    calls = (
        r"(?<![\w.])(?:self\.)?((?:f|P)\.(?:B\.|distinct\.)?\w+|(?:rows|columns|space)\.\w+(?=\())"
    )
    used = {call for text in SOURCES.values() for call in re.findall(calls, text)}
    assert len(used) > 50 and not {c for c in used if not re.search(rf"{c}\b", manual)}
    private = r"\.(meter|design|posed|context|raw)\b|import .*\bjit\b|kernels\.(?!scalars)"
    assert not [file.name for file, text in SOURCES.items() if re.search(private, text)]


def test_a_copy_of_each_built_in_gives_the_same_counts_as_a_plugin():
    """All of `methods/` is copied, so that no loop is polybench's own."""
    for file, text in SOURCES.items():
        if file != FOLDER / "base.py":
            copy = Path("copies", file.relative_to(FOLDER))
            copy.parent.mkdir(parents=True, exist_ok=True)
            text = re.sub(r"polybench\.methods\.(?!base)", "copies.", text)
            copy.write_text(re.sub(r'(?m)^    name = "', '    name = "own-', text), "utf-8")
    lines = [
        f"from {method.__module__.replace('polybench.methods', 'copies')} import {method.__name__}"
        f" as Base{k}\nclass Own{k}(Base{k}):\n    name = 'own-{name}'"
        for k, (name, method) in enumerate(BUILT_IN.items())
    ]
    Path("own.py").write_text("\n".join(lines))
    methods = [{"name": [name, f"own-{name}"], **REQUIRED.get(name, {})} for name in BUILT_IN]
    rows = run(plugins="own.py", methods=methods, stop={"iterations": 3}).rows
    found = {row["method"]: [row[k] for k in (*COUNTS, "epochs", "status")] for row in rows}
    assert {name: found[f"own-{name}"] for name in BUILT_IN} == {n: found[n] for n in BUILT_IN}
    assert {found[name][-1] for name in COUNTED} <= {"budget", "converged"}


@pytest.fixture
def read(monkeypatch):
    """The entries that the code under the counters reads. A Gram matrix reads once for a column."""
    total = [0]
    monkeypatch.setenv("POLYBENCH_UNCOMPILED", "1")

    def spy(owner, name, entries):
        plain = getattr(owner, name)

        def watched(self, *given):
            total[0] += entries(self, *given)
            return plain(self, *given)

        monkeypatch.setattr(owner, name, watched)

    def in_rows(X, rows, *_):
        return int(np.diff(X.arrays[0])[rows].sum())

    def in_line(lines, i, *_):
        return lines._stops[i] - lines._starts[i]

    for name in ("times", "add_transposed", "gram_diagonal", "only"):
        spy(ByRows, name, in_rows)
    spy(ByRows, "transposed", lambda X, rows: in_rows(X, rows) * (X._X is None))
    spy(ByRows, "gram", lambda X, rows, d: X.n * in_rows(X, rows[d != 0]))
    spy(ByRows, "squared_norms", lambda X: X.arrays[2].size)
    spy(SparseLayout, "times", lambda layout, *_: layout.X.nnz)
    spy(SparseLayout, "transposed_times", lambda layout, *_: layout.X.nnz)
    spy(SparseLayout, "gram", lambda layout, d: layout.X.shape[1] * layout.X.nnz)
    spy(Lines, "dot", in_line)
    spy(Lines, "add", in_line)
    spy(Lines, "entries", lambda lines, i, dots=1, adds=1: (dots + adds) * in_line(lines, i))
    monkeypatch.setattr(
        "polybench.linalg.design.Raw.gram_diagonal",
        lambda raw, d: raw.by_rows.gram_diagonal(raw.rows, d),
    )
    return total


def even_rows(m=40, n=30, each=3):
    """Every row has as many entries, so that its share of the rows is its share of those."""
    rng = np.random.default_rng(0)
    A = np.zeros((m, n))
    for row in A:
        row[rng.choice(n, each, replace=False)] = rng.standard_normal(each)
    return A, rng.choice([-1.0, 1.0], m)


@pytest.mark.parametrize("terms", [{"l2": 0.01}, {"l2": 0.01, "l1": 0.01}], ids=str)
@pytest.mark.parametrize("name", COUNTED)
def test_the_passes_are_the_entries_that_were_read(name, terms, read, monkeypatch):
    monkeypatch.setattr(working_set, "_FIRST_SIZE", 4)
    monkeypatch.setattr("polybench.linalg.sheets._BLAS_SPEED", 1e-9)
    method, f = BUILT_IN[name](**REQUIRED.get(name, {})), objective(*even_rows(), **terms)
    if method.unsupported(f.problem):
        return
    f.begin(f_star=0.0)
    seen = []

    def report(*_):
        seen.append((f.meter.totals()[2] + f.meter.setup_passes, read[0] / f.design.raw.X.nnz))
        if len(seen) == 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        method.solve(f, built(Identity(), f), report)
    assert [billed for billed, _ in seen] == pytest.approx([entries for _, entries in seen])


def test_a_model_that_is_solved_by_columns_pays_for_each_of_them(read, monkeypatch):
    monkeypatch.setattr("polybench.linalg.block.Block.gram_work", np.inf)
    monkeypatch.setattr("polybench.methods.second_order.local_model._SMALL", (0, 0))
    f = objective(*even_rows(), l1=0.01)
    for _ in islice(working_set.proximal_newton(f), 3):
        assert f.meter.totals()[2] == pytest.approx(read[0] / f.design.raw.X.nnz)
    assert f.meter.totals()[2] > 20


def test_packing_is_charged_to_the_runs_that_use_it(monkeypatch):
    """The clock here moves only while the data is packed. Merging may be timed elsewhere."""
    from polybench.linalg import design

    now, choose = [0.0], design.choose_layout
    monkeypatch.setattr(clock, "perf_counter", lambda: now[0])
    monkeypatch.setattr(
        design, "choose_layout", lambda *given: (now.__setitem__(0, now[0] + 5), choose(*given))[1]
    )
    keys = plugin("yield -0.01 * f.gradient(f.origin(), rows=[0, 1])")
    keys["methods"] = ["gm", "svrg", "saga", "dual-cd", "prox-newton", "skglm", "own"]
    rows = run(**keys, stop={"iterations": 1}).rows
    assert [round(row["setup_seconds"] / 5) for row in rows] == [1, 1, 0, 0, 0, 0, 0]


def test_rows_with_their_copies_cost_what_the_dataset_would():
    A, y = even_rows()
    f = objective(sparse.csr_array(A[[0, 0, 0, 1]]), y[[0, 0, 0, 1]])
    f.distinct.rows.dot(f.distinct.places[0], np.ones(30))
    assert f.distinct.shape == (2, 30) and f.meter.totals()[2] == 0.75
