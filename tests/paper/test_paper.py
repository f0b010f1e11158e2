"""`polybench reproduce`."""

import bz2
import csv
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import polybench
from polybench.config.loading import load_config
from polybench.config.stop import Stop
from polybench.datasets import catalog
from polybench.paper.curves import Case, Published, cases_of
from polybench.paper.figures import paper_figure
from polybench.paper.judging import Reading, Statement, judged
from polybench.paper.statements import CLAIMS, FGM, GM, KRYLOV, agreements
from polybench.reporting.figures.layouts import layout_figure
from polybench.reporting.figures.look import Look
from tests.helpers import P012, REPOSITORY, TINY, command, finish, run, spawn

PUBLISHED = [(685, 347, 223), (7051, 670, 337), (7049, 3367, 584), (56299, 5682, 626)]
OVERLAID = [
    "figure1",
    "figure2",
    "figure4",
    "figure5",
    "slides-quasi-newton",
    "slides-soft-maximum",
]


def claims(folder):
    with Path(folder, "claims.csv").open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def cases(figure, datasets, iterations=None):
    """One of the paper's configs on some of its datasets. The others count as not available."""
    config = load_config(f"paper/{figure}")
    budget = {"iterations": iterations} if iterations else {}
    kept = [d.model_copy(update=budget) for d in config.datasets if d.title in datasets]
    results = polybench.run(replace(config, datasets=kept), figure, jobs=1)
    return cases_of(figure, results, dict.fromkeys(d.title for d in config.datasets))


def test_the_huber_figure_has_the_published_order_and_gains():
    counts = polybench.run("paper/figure4", jobs=1).summary.iterations.to_numpy().reshape(4, 3)
    assert (np.diff(counts) < 0).all()
    gains, published = (table[:, :1] / table for table in (counts, np.array(PUBLISHED)))
    assert (np.abs(np.log2(gains / published)) <= 1).all()


@pytest.mark.parametrize(("figure", "curves"), [("figure1", 2), ("figure5", 10)])
def test_the_first_iterations_on_mnist_are_the_authors(figure, curves, real_data):
    case = cases(figure, ["mnist"], iterations=50)[-1]
    assert len(case.theirs()) == curves
    for name, theirs in case.theirs().items():
        early = theirs.x <= (22 if name.startswith("Krylov") else 50)
        ours = case.ours[name].runs[0].trace["residual"][theirs.x[early].astype(int)]
        assert early.sum() >= 3 and ours == pytest.approx(theirs.y[early], rel=1e-3), name


def test_the_curves_on_ionosphere_and_breast_cancer_are_the_authors(real_data):
    found = cases("figure1", ["ionosphere"])
    verdicts = [judged(statement, found).verdict for statement in agreements(found)]
    assert verdicts == ["holds"] * 2 + ["not run"] * 4
    [case] = cases("slides-quasi-newton", ["breast-cancer"])
    counts = [case.iterations(f"GM P{degree}", 1e-9) for degree in "₀₁₂"]
    assert counts == pytest.approx([641, 206, 102], rel=0.03)


def test_the_eigenvalues_are_the_authors_and_covtype_shows_theirs_alone(real_data):
    done = polybench.reproduce("out", only="figure2", jobs=1)
    assert done.missing == ["covtype"] and not done.failures
    verdicts = {claim.dataset: claim.verdict for claim in done.claims[1:]}
    assert verdicts.pop("covtype") == "not run" and set(verdicts.values()) == {"holds"}
    assert len(verdicts) == 5 and len(done.figures) == 4


@pytest.fixture
def covtype_rows(real_data):
    file = real_data.parent / "rebuilt" / "covtype.first10000"
    if not file.is_file():
        pytest.skip("needs covtype's first 10,000 rows in rebuilt/, beside the real LIBSVM files")
    return file


def test_the_curves_on_the_first_rows_of_covtype_are_the_authors(covtype_rows, monkeypatch):
    """The config as it is, on a longer file that begins with those rows."""
    rows = covtype_rows.read_text().splitlines(keepends=True)
    entry = catalog.lookup("covtype.libsvm.binary.scale")
    monkeypatch.setattr(catalog, "find", lambda _: replace(entry, rows=10_500))
    monkeypatch.setenv("POLYBENCH_MIRROR", "mirror")
    monkeypatch.setenv("POLYBENCH_DATA", "data")
    Path("mirror/binary").mkdir(parents=True)
    Path("mirror", entry.paths[0]).write_bytes(bz2.compress("".join(rows + rows[:500]).encode()))
    found = cases("figure1", ["covtype"])
    for name, theirs in found[1].theirs().items():
        [ours] = found[1].ours[name].runs
        assert ours.row["f_star"] == pytest.approx(0.263753037328, abs=1e-11)
        at_vertices = ours.trace["residual"][theirs.x.astype(int)]
        assert theirs.x[-1] == 1000 and at_vertices == pytest.approx(theirs.y, rel=0.03), name
    verdicts = [judged(statement, found).verdict for statement in agreements(found)]
    assert verdicts == ["not run"] * 2 + ["holds"] * 2 + ["not run"] * 2


def test_the_first_rows_of_covtype_count_in_figure_1_only(covtype_rows, monkeypatch):
    def verdicts(**options):
        swap = {"covtype": {"path": covtype_rows} | options}
        done = polybench.reproduce("out", swap, only=["figure1", "figure2"], jobs=1)
        return [(c.figure, c.verdict) for c in done.claims if c.verdict != "not run"]

    monkeypatch.setenv("POLYBENCH_MIRROR", "empty")
    monkeypatch.setenv("POLYBENCH_DATA", "data")
    assert verdicts() == [("figure1", "holds")] * 3
    [(figure, verdict)] = verdicts(scale="unit-rows")  # the same size, but another F*
    assert figure == "figure1" and "carr" in verdict


def test_a_mirror_with_only_the_first_rows_of_covtype_is_refused(monkeypatch):
    monkeypatch.setenv("POLYBENCH_MIRROR", "mirror")
    Path("mirror/binary").mkdir(parents=True)
    rows = bz2.compress(b"1 1:1\n2 54:1\n" * 5000)
    Path("mirror/binary/covtype.libsvm.binary.scale.bz2").write_bytes(rows)
    done = polybench.reproduce("out", only="figure2", jobs=1)
    assert "10,000 rows where 581,012 are expected" in done.failures[0]
    assert {claim.verdict for claim in done.claims} == {"not run"}


@pytest.mark.parametrize(("products", "verdict"), [(0.4, "holds"), (0.6, "fails")])
def test_the_cost_of_an_iteration_is_judged_within_each_method(products, verdict):
    def curve(passes, others):
        return SimpleNamespace(row={"iterations": 1, "passes": passes, "matvecs": passes + others})

    ours = {name: curve(2, 0) for name in (*GM, *KRYLOV)} | {name: curve(6, 0) for name in FGM}
    ours["GM P₂"] = curve(2, products)
    case = Case("figure5", "mnist", "mnist", True, {"features": 10, "nonzeros": 100}, ours)
    claim = judged(CLAIMS["figure5"][-1], [case])
    assert (claim.verdict, claim.ratio) == (verdict, f"{1 + products / 2:.3f} / 1.000 / 1.000")
    assert "3.00 times as much as GM P₀" in claim.note


def test_the_shipped_curves_are_the_published_ones():
    case = cases("figure4", ["λ₁ = 100, λ₂ = 10"])[0]
    assert tuple(curve.x[-1] for curve in case.theirs().values()) == PUBLISHED[0]
    curve = Published(np.array([0.0, 10, 20]), np.array([1, 1e-2, 2e-3]))
    assert [curve.cost_to(level) for level in (2, 0.11, 1e-2, 1e-3)] == [0, 5, 10, np.inf]


def test_an_overlay_keeps_the_two_counts_of_products_apart():
    config = load_config("paper/figure5")
    small = load_config({"datasets": [TINY], "methods": "gm"}).datasets
    results = polybench.run(replace(config, datasets=small, stops=[Stop(iterations=30)]), jobs=1)
    found = cases_of("figure5", results, {"mnist": "tiny"})
    clean, overlay = (paper_figure(found, overlay) for overlay in (False, True))
    assert [a.get_title() for a in clean.axes] == ["GM, tiny", "Krylov, tiny", "FGM, tiny"] * 2
    assert [len(axes.lines) for axes in clean.axes] == [3, 4, 3] * 2
    assert all(axes.get_legend() for axes in clean.axes)
    for axes, count in zip(overlay.axes, [3, 4, 3] * 2, strict=True):
        theirs = [line for line in axes.lines if line.get_label().endswith("published")]
        assert len(theirs) == count and all(line.get_zorder() < 2 for line in theirs)
    assert "polybench counts" in overlay.axes[3].get_xlabel()
    assert "authors count" in overlay.axes[3].child_axes[0].get_xlabel()
    notes = overlay.get_supxlabel()
    assert "different measures" in notes and "Doikov" in notes and "data of our own" in notes


def test_a_panel_without_data_shows_the_published_curves_and_says_so():
    found = cases_of("figure1", run(), dict.fromkeys(["covtype"]))
    figure = paper_figure(found, overlay=False)
    [axes] = figure.axes
    assert axes.get_title() == "GM, covtype (published only)"
    assert [line.get_ydata()[0] for line in axes.lines] == [0.42939] * 2
    assert "did not run covtype" in figure.get_supxlabel()


def test_the_quick_mode_is_offline_and_names_its_stand_ins(monkeypatch):
    monkeypatch.setenv("POLYBENCH_OFFLINE", "1")
    Path("mnist").write_text("".join(f"{i % 2} {1 + i % 7}:{i / 50} 9:1\n" for i in range(99)))
    shown = finish(spawn("reproduce", "--quick", "--swap", "mnist=./mnist", "--out", "out"))
    for name in (*OVERLAID, *(f"{n}-overlay" for n in OVERLAID), "figure3", "figure6"):
        assert Path(f"out/{name}.pdf").read_bytes().startswith(b"%PDF")
        assert Path(f"out/{name}.png").read_bytes().startswith(b"\x89PNG")
    rows = [row for row in claims("out") if not row["claim"].startswith("Agreement")]
    assert [row["claim"] for row in rows] == [s.text for each in CLAIMS.values() for s in each]
    for row in rows:
        assert row["claim"] in shown and row["verdict"] not in ("holds", "fails")
        assert row["figure"] != "figure5" or row["dataset"] in ("mnist (own data)", "mnist")


@pytest.mark.parametrize(
    ("own", "ours", "verdict"),
    [
        (True, 1.7, "holds"),
        (True, 1.5, "fails"),
        (True, np.inf, "fails"),
        (False, 2.4, "carries over"),
        (False, 2.6, "does not carry over"),
    ],
)
def test_one_rule_judges_and_only_the_authors_problem_can_fail(own, ours, verdict):
    [case] = cases_of("figure5", run(), {"mnist": "tiny"})
    statement = Statement("Twice", lambda _: Reading([2], [ours]), 0.8, 1.25)
    claim = judged(statement, [replace(case, own=own)])
    assert (claim.verdict, claim.stand_in, claim.criterion) == (verdict, not own, "0.8 to 1.25")
    assert float(claim.ratio) == ours / 2


@pytest.mark.parametrize(("top", "verdict"), [([1000, 10], "carries"), ([], "does not")])
def test_a_verdict_follows_the_runs(top, verdict):
    name = "λ₁ = 1000, λ₂ = 10"
    dataset = {"name": name, "synthetic": {"top_eigenvalues": top}}
    results = run(datasets=[dataset], problem="huber", preconditioners=P012)
    found = cases_of("figure4", results, {name: None})
    assert all(judged(each, found).verdict.startswith(verdict) for each in CLAIMS["figure4"])


def test_one_figure_keeps_the_other_verdicts_and_sets_an_old_table_aside():
    Path("out").mkdir()
    Path("out/claims.csv").write_text("figure,claim\nfigure5,old\n")
    for only in ("figure3", "figure1"):
        polybench.reproduce("out", only=only, jobs=1)
    assert [row["figure"] for row in claims("out")] == ["figure1"] * 7 + ["figure3"] * 2
    assert "old" in Path("out/claims.before.csv").read_text()


def test_the_manuals_table_has_each_claim_once():
    texts = [row["claim"] for row in claims(REPOSITORY / "docs")]
    stated = [statement.text for each in CLAIMS.values() for statement in each]
    assert [text for text in texts if not text.startswith("Agreement")] == stated


def test_a_missing_dataset_is_named_and_the_rest_is_drawn():
    results = run(datasets=["covtype", TINY], layout="panels")
    figure = layout_figure(results, Look())
    assert [axes.get_title() for axes in figure.axes] == ["tiny: logistic, l2=0.01"]
    assert "not shown: covtype" in figure.get_supxlabel()


def test_a_swap_must_name_a_dataset_of_the_paper():
    assert "Did you mean 'mnist'" in command("reproduce", "--swap", "mnst=a9a", status=2).stderr
