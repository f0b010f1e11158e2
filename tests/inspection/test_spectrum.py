"""What `spectrum` says of a dataset."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from sklearn.datasets import dump_svmlight_file

import polybench
from polybench.inspection import spectrum as spectrum_module
from tests.helpers import command

PUBLISHED = [(690, 350, 220), (7000, 670, 330), (7000, 3400, 590), (56000, 5700, 650)]
FIGURES = [*(f"figure{n}" for n in range(1, 7)), "slides-quasi-newton", "slides-soft-maximum"]


def test_spectrum_gives_the_known_condition_numbers():
    dataset = json.dumps({"synthetic": {"top_eigenvalues": [8000, 800]}})
    report = polybench.spectrum(dataset, degree=2)
    assert [round(p.condition) for p in report.prospects[:3]] == [8000, 807, 92]
    assert (report.rank, report.favoured("symmetric", matrix_free=True)) == (100, 2)
    shown = command("spectrum", dataset, "--top", 3, "--csv", "s.csv", "--plot", "s.pdf").stdout
    assert "no promise" in " ".join(shown.split()) and Path("s.pdf").stat().st_size
    table = np.genfromtxt("s.csv", delimiter=",", names=True)
    assert list(table["i"]) == [1, 2, 3] and table["eigenvalue"] == pytest.approx([8000, 800, 1])
    left, right = polybench.spectrum_figure(report).axes
    assert left.lines[0].get_ydata()[:3] == pytest.approx([8000, 800, 1])
    assert right.lines[0].get_ydata() == pytest.approx([1, 807 / 8000, 92 / 8000], rel=0.01)


def test_lanczos_agrees_with_the_dense_spectrum_and_is_marked(monkeypatch):
    X = sparse.random_array((200, 900), density=0.05, format="csr", rng=0)
    dump_svmlight_file(X, np.ones(200), "wide")
    exact = polybench.spectrum("wide", degree=2, l2=1e-3)
    monkeypatch.setattr(spectrum_module, "_LARGEST_EXACT", 0)
    estimated = polybench.spectrum("wide", degree=2, l2=1e-3)
    assert estimated.eigenvalues == pytest.approx(np.linalg.svd(X.toarray())[1][:10] ** 2)
    for ours, true in zip(estimated.prospects, exact.prospects, strict=True):
        # Not knowing where the other eigenvalues lie makes the bound looser.
        assert (
            0.95 <= ours.condition / true.condition <= (1.05 if ours.family == "symmetric" else 2)
        )
    assert "~" in command("spectrum", "wide").stdout
