import os
from pathlib import Path

import pytest

from tests.helpers import REPOSITORY

# These files start processes, draw many figures or solve many problems. `make check` leaves them
# out, and so it does every test on real data.
SLOW = {
    *("configs", "docs", "paper", "kernels", "any_problem", "overdue", "preparation", "datasets"),
    *("package", "crashes", "penalties", "class_plugins", "outside", "report", "cluster", "sizes"),
    *("plugins", "results", "endings", "constrained_optima", "fast_krylov", "daily_work"),
    *("figures", "hard_optima", "downloads", "baselines", "composite", "what_shows", "workers"),
    *("level_field", "loops", "variance_reduced", "estimators", "auto"),
    *("examples", "prox_newton", "quantities", "refuted", "spectrum", "file_forms"),
    *("inputs", "bundle", "named", "facets", "looks"),
    *("latex", "tuning", "sweeps", "iterates", "propositions", "table_properties", "line_ends"),
    *(
        "against",
        "judge",
        "kinks",
        "terms",
        "best_seen",
        "f_star_budget",
        "term_expressions",
        "bounds",
        "crowding",
        "user_text",
        "validation",
        "fair_tuning",
        "tuning_seeds",
        "advise",
        "make_preconditioner",
        "solve",
        "frame",
        "averaged_figures",
        "caveats",
        "values",
        "versus",
        "setup",
    ),
}


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.stem.removeprefix("test_") in SLOW or "real_data" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def _never_the_real_site(tmp_path_factory):
    """The mirror is an empty folder, unless a test sets another."""
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.lower().endswith("_proxy") or name == "POLYBENCH_OFFLINE":
                patch.delenv(name)
        patch.setenv("POLYBENCH_MIRROR", str(tmp_path_factory.mktemp("empty-mirror")))
        patch.setenv("POLYBENCH_DATA", str(tmp_path_factory.mktemp("data")))
        yield


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("POLYBENCH_DATA", str(tmp_path / "data"))


@pytest.fixture
def real_data(monkeypatch, tmp_path_factory):
    """Real LIBSVM files as the mirror. The tests share their parsed copies and optima."""
    given = os.environ.get("POLYBENCH_TEST_DATA")
    folder = REPOSITORY / Path(given or "../shared/data").expanduser()
    if not (folder / "binary").is_dir():
        pytest.skip("needs real LIBSVM files in ../shared/data or in POLYBENCH_TEST_DATA")
    monkeypatch.setenv("POLYBENCH_MIRROR", str(folder))
    monkeypatch.setenv("POLYBENCH_DATA", str(tmp_path_factory.getbasetemp() / "real-data"))
    return folder
