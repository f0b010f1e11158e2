"""The results folder: its format, resumption, and the comparison with a baseline."""

import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import polybench
from polybench.execution.progress import Progress
from polybench.methods.first_order.gm import GM
from polybench.reporting.tables.closing import closing_table
from polybench.support.errors import ResultsError
from tests.helpers import (
    COUNTS,
    P012,
    TINY,
    WDBC,
    command,
    config,
    finish,
    run,
    spawn,
    write_config,
)

SUMMARY = (
    "run_id,dataset,loss,method,preconditioner,degree,seed,label,status,iterations,matvecs,passes,"
    "seconds,setup_matvecs,setup_seconds,objective,f_star,f_star_error,f_star_kind,residual,message"
)
TRACE = (
    "iteration,objective,residual,M,matvecs,matvecs_A,matvecs_At,matvecs_B,matvecs_P,passes,"
    "function_evals,seconds,epochs"
)


def done(force=False, **keys):
    """The labels of the runs that a command into `out` really does."""
    labels, progress = [], Progress()
    progress.finished = lambda row: labels.append(row["label"])
    polybench.run(config(**keys), "out", jobs=1, force=force, progress=progress)
    return labels


def test_the_files_and_the_closing_table():
    result = command("run", write_config("mine.yaml", preconditioners=P012), "--jobs", 1)
    folder = Path("results/mine")
    assert (folder / "summary.csv").read_text().startswith(SUMMARY + ",")
    results = polybench.load_results(folder)
    plain, _, second = results.rows
    assert (plain["degree"], second["degree"]) == (0, 2)
    header, first, *_, last = (folder / "traces" / f"{plain['run_id']}.csv").read_text().split()
    assert header == TRACE and first.startswith("0,")
    assert float(last.split(",")[1]) - plain["f_star"] == plain["residual"]
    manifest = results.manifest
    assert (manifest["format_version"], manifest["jobs"], manifest["threads"]) == (3, 1, 1)
    assert manifest["versions"]["numpy"] and manifest["hardware"]["cores"]
    assert (len(manifest["datasets"][0]["sha256"]), manifest["datasets"][0]["shape"]) == (
        64,
        [60, 12],
    )
    assert f"{plain['iterations'] / second['iterations']:.2f}×" in result.stdout
    assert "[3/3] tiny, GM P₂: converged" in result.stderr and "\x1b" not in result.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_the_time_remaining(monkeypatch):
    import os
    import pty

    monkeypatch.setenv("TERM", "xterm")
    screen, terminal = pty.openpty()
    process, shown = spawn("run", write_config(), stderr=terminal), b""
    os.close(terminal)
    with pytest.raises(OSError):  # the terminal closes with the command
        while chunk := os.read(screen, 4096):
            shown += chunk
        raise OSError
    os.close(screen)
    assert "converged" in process.communicate()[0] and b"remaining" in shown


def test_only_what_is_missing_is_done(monkeypatch):
    assert done(methods=["gm", "fgm"]) == ["GM P₀", "FGM P₀"]
    assert done(methods=["gm", "fgm"]) == []
    assert done(methods=["lbfgs", "fgm", "gm"], datasets=[TINY | {"name": "x"}]) == ["L-BFGS P₀"]
    assert done(methods=["gm", "fgm"], force=True) == ["GM P₀", "FGM P₀"]
    assert done(stop={"residual": 1e-4}) == done(problem={"l2": 1}) == ["GM P₀"]
    monkeypatch.setattr(GM, "version", 99)
    assert done(methods=["gm", "fgm"]) == ["GM P₀"]


def test_a_run_is_known_by_its_datas_content():
    Path("one").write_text("1 1:1\n-1 1:-2\n")
    assert done(datasets="one") == ["GM P₀"]
    Path("one").rename("two")
    assert done(datasets="two") == []
    Path("two").write_text("1 1:1\n-1 1:-3\n")
    assert done(datasets="two") == ["GM P₀"]


@pytest.mark.parametrize("part", ["traces/*.csv", "runs/gm*.json"])
def test_a_damaged_run_is_done_again(part):
    done()
    [file] = Path("out").glob(part)
    file.write_text(file.read_text()[:-30])
    assert done() == ["GM P₀"]


def test_a_lost_summary_is_rebuilt_without_running():
    done()
    before = Path("out/summary.csv").read_text()
    Path("out/summary.csv").unlink()
    assert done() == [] and Path("out/summary.csv").read_text() == before


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "pydantic", "yaml"}),
        (["run", "config.yaml"], {"scipy", "sklearn", "numba", "pandas", "matplotlib"}),
    ],
)
def test_help_and_a_finished_matrix_load_nothing_heavy(arguments, unwanted):
    command("run", write_config(datasets=[WDBC]), "--jobs", 1)
    call = [sys.executable, "-X", "importtime", "-m", "polybench", *arguments]
    lines = subprocess.run(call, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.split("|")[-1].strip() for line in lines}
    assert "click" in imported and not imported & unwanted


def test_runs_that_leave_the_config_are_kept_and_announced(caplog):
    before = run("out", methods=["gm", "fgm"])
    run("out", methods="gm")
    earlier = polybench.load_results("out/history/001")
    assert earlier.rows == before.rows and "earlier runs" in caplog.text
    assert len(earlier.trace(earlier.rows[1]["run_id"])) > 1


def test_figures_that_fall_out_of_date_are_announced(caplog):
    polybench.plot(run("out"), x="passes")
    run("out")
    assert not caplog.text
    run("out", methods=["gm", "fgm"])
    assert "figures is out of date" in caplog.text


def test_the_closing_table_gives_no_median_of_the_seeds_that_survived():
    results = run(seeds=[0, 1, 2])
    results.rows[0]["status"] = "failed"
    assert closing_table(results).splitlines()[2].endswith("1 failed, 2 converged")


def test_a_folder_of_other_files_is_left_alone():
    Path("summary.csv").write_text("mine")
    assert "--out" in command("run", write_config("c.yaml"), "--out", ".", status=2).stderr
    assert Path("summary.csv").read_text() == "mine"


def test_counts_and_objectives_are_the_same_for_any_number_of_jobs():
    name = write_config(
        datasets=[WDBC, {"synthetic": {"rows": 900, "features": 300}}],
        methods=["gm", {"name": "fgm", "step": "fixed"}, {"name": "krylov", "degree": 2}],
        preconditioners=[*P012, "nystrom"],
        curvature=["stored", "matrix-free"],
        stop={"iterations": 30},
    )
    found = []
    for jobs in (1, 3):
        finish(spawn("run", name, "--out", jobs, "--jobs", jobs, "--force"))
        results = polybench.load_results(str(jobs))
        assert results.manifest["jobs"] == jobs
        found.append(results.summary[["run_id", "objective", "f_star", *COUNTS]])
    assert found[0].equals(found[1])


@pytest.mark.parametrize("name", ["=1+1", "../x", "$a_b$", "<b>", "-1", "'", 'a,"b"'])
def test_a_name_stays_text(name):
    command("run", write_config(datasets=[TINY | {"name": name}], name=name), "--jobs", 1)
    [folder] = Path("results").iterdir()
    with (folder / "summary.csv").open() as stream:
        assert next(csv.DictReader(stream))["dataset"][0] not in "=+-@"
    assert polybench.load_results(folder).rows[0]["dataset"] == name
    [file] = polybench.plot("results", "svg", "passes")
    assert file.parent == folder / "figures"


def test_results_in_a_later_format_are_refused_untouched():
    manifest = run("out").manifest | {"format_version": 99}
    Path("out/manifest.json").write_text(json.dumps(manifest))
    for action in (lambda: run("out"), lambda: polybench.plot("out")):
        with pytest.raises(ResultsError, match="Upgrade polybench"):
            action()
    assert json.loads(Path("out/manifest.json").read_text()) == manifest


@pytest.mark.parametrize(
    ("change", "tolerance", "complaint"),
    [
        ({}, 0, ""),
        ({"curvature": "matrix-free"}, 0.05, "passes rose from"),
        ({"curvature": "matrix-free"}, 100, ""),
        ({"stop": {"iterations": 2}}, 100, "was converged and is now budget"),
        ({"methods": "fgm"}, 100, "missing"),
        ({"datasets": [TINY | {"subsample": 30}]}, 100, "its data differs"),
    ],
)
def test_compare_with_a_baseline(change, tolerance, complaint):
    run("baseline", preconditioners=P012)
    shutil.rmtree("baseline/traces")
    run("now", preconditioners=P012, **change)
    result = command("compare", "now", "baseline", "--tolerance", tolerance, status=bool(complaint))
    assert (complaint or "Runs compared: 3. Regressions: 0.") in result.stdout
