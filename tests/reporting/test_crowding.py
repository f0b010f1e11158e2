"""Too many curves are not drawn, and the message names ways through that work."""

from pathlib import Path
from unittest import mock

import pytest

import polybench
from polybench.reporting.crowding import MAX_CURVES
from polybench.results.reading import Results
from polybench.support.errors import ConfigError, PolybenchError
from tests.helpers import REPOSITORY, command, drawn, run

ADVICE = r"51 curves, and a chart takes 50.*--only.*--against.*best_of.*--max-curves"


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    steps = {"name": "gm", "step": {"logspace": [-1, 0, MAX_CURVES + 1]}}
    return run(tmp_path_factory.mktemp("many"), methods=steps, stop={"residual": 0.1})


@pytest.mark.parametrize(
    "draw",
    [
        polybench.plot,
        polybench.figure,
        polybench.profile_figure,
        lambda results: polybench.plot(results, grid=True),
        lambda results: polybench.plot(results, profile="data"),
        lambda results: polybench.plot(results, against="l2"),
    ],
)
def test_the_advice_comes_before_any_trace_is_read(many, draw):
    unread = mock.patch.object(Results, "trace", side_effect=AssertionError)
    with unread, pytest.raises(PolybenchError, match=ADVICE):
        draw(many)


def test_each_way_through_works(many):
    def curves(**options):
        [found] = drawn(many, x="passes", legend="none", **options).values()
        return found

    assert len(curves(hide="GM (step=1)")) == MAX_CURVES
    assert len(curves(max_curves=MAX_CURVES + 1)) == MAX_CURVES + 1
    assert len(curves(against="step")["GM"]) == MAX_CURVES + 1


def test_a_report_keeps_its_tables(many):
    assert "--max-curves" in command("report", many.folder, "--out", "few").stderr
    assert not command("report", many.folder, "--out", "all", "--max-curves", 51).stderr
    for name in ("table.md", "table.tex"):
        assert Path("few", name).read_text() == Path("all", name).read_text()
    assert Path("few/table.md").read_text().count("| GM") == MAX_CURVES + 1
    pages = [Path(folder, "report.html").read_text() for folder in ("few", "all")]
    assert ['"band":' in page for page in pages] == [False, True]


def test_curves_count_over_the_problems_of_a_grid_or_a_page(caplog):
    results = run(problem={"l2": list(range(1, 12))}, stop={"iterations": 2})
    with pytest.raises(PolybenchError, match="11 problems have 11 curves"):
        polybench.plot(results, grid=True, max_curves=1)
    page = polybench.report(results, max_curves=1)[0].read_text()
    assert page.count('"curves":{}') == 1 and "11 problems have 11 curves" in caplog.text


def test_the_other_figures_are_still_drawn(caplog):
    results = run(problem=[{"l2": 1}, {"l1": 0.01}], methods=["fista", "lbfgs"])
    assert len(drawn(results, x="passes", max_curves=1)) == 1  # L-BFGS skips l1.
    assert "l2=1 has 2 curves" in caplog.text
    with pytest.raises(ConfigError, match="whole number"):
        polybench.plot(results, max_curves=0)


def test_the_help_and_the_manual_state_the_number():
    assert f"[default: {MAX_CURVES}]" in " ".join(command("plot", "--help").stdout.split())
    assert f"takes {MAX_CURVES} curves" in (REPOSITORY / "docs" / "figures.md").read_text()


def test_a_grid_takes_only_so_many_charts():
    results = run(problem={"l2": [1, 2, 3]}, stop={"iterations": 2})
    for draw in (polybench.plot, polybench.figure):
        options = {"grid": True} if draw is polybench.plot else {"dataset": ["*"]}
        with pytest.raises(PolybenchError, match=r"3 charts, and takes 2.*--dataset.*--max-curves"):
            draw(results, max_curves=2, **options)
    assert len(polybench.plot(results, x="passes", grid=True, max_curves=3)) == 1
