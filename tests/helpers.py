"""Small problems, and ways to run polybench as its users do."""

import csv
import subprocess
import sys
import time
from itertools import islice
from pathlib import Path
from tempfile import mkdtemp
from textwrap import dedent, indent
from unittest import mock

import numpy as np
import psutil
import yaml
from click.testing import CliRunner
from scipy import sparse

import polybench
from polybench.cli import cli
from polybench.linalg.design import Design
from polybench.preconditioners.operators import LinearMap
from polybench.problems.losses.logistic import Logistic
from polybench.problems.objective import Objective
from polybench.problems.problem import Problem, Terms

REPOSITORY = Path(__file__).parents[1]
STORED = REPOSITORY / "tests" / "stored"
TINY = {"name": "tiny", "synthetic": {"rows": 60, "features": 12, "top_eigenvalues": [300, 30]}}
WDBC = {"sklearn": "breast_cancer", "scale": "minmax"}
P012 = ["identity", {"name": "symmetric", "degree": [1, 2]}]
COUNTS = ("iterations", "matvecs", "passes", "setup_matvecs", "function_evals")


def config(**keys):
    base = {"datasets": [TINY], "problem": {"loss": "logistic", "l2": 1e-2}, "methods": ["gm"]}
    return base | keys


def run(out=None, jobs=1, **keys):
    """Run a small config, into a new folder unless `out` is given."""
    return polybench.run(config(**keys), out or Path(mkdtemp(dir=".")), jobs=jobs)


def by_label(results):
    return {row["label"]: row for row in results.rows}


def write_config(file="config.yaml", **keys):
    Path(file).write_text(yaml.safe_dump(config(**keys)))
    return file


def command(*arguments, status=0):
    """The command line in this process. An unexpected exception fails the test."""
    result = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def spawn(*arguments, **options):
    """The command line in a process of its own."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(
        [sys.executable, "-m", "polybench", *map(str, arguments)], **pipes | options
    )


def finish(process, status=0):
    out, errors = process.communicate(timeout=240)
    assert process.returncode == status, out + errors
    assert "Traceback" not in errors
    return out + errors


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found


def reference(name):
    with (REPOSITORY / "tests" / "reference" / f"{name}.csv").open() as stream:
        return list(csv.DictReader(stream))


def with_spectrum(eigenvalues, m=40, seed=0):
    """A matrix A whose AᵀA has these eigenvalues, and noisy labels ±1."""
    rng, n = np.random.default_rng(seed), len(eigenvalues)
    U, V = (np.linalg.qr(rng.standard_normal((rows, n)))[0] for rows in (m, n))
    return (U * np.sqrt(eigenvalues)) @ V.T, rng.choice([-1.0, 1.0], m)


def objective(A, y, loss=None, stored=True, **terms):
    problem = Problem(loss or Logistic(), Terms(**terms))
    return Objective(Design(sparse.csr_array(A), y), problem, stored)


def built(preconditioner, f, seed=0):
    return LinearMap.of(f.B, preconditioner.build(f.B, seed))


def iterates(method, f, P, count):
    return [x.x for x, _ in islice(method.iterate(f, P), count)]


def logistic(A, y, x, l2=0.0):
    """The objective and its gradient, written the plain way."""
    margins = y * (A @ x)
    gradient = -A.T @ (y * np.exp(-np.logaddexp(0, margins))) / len(y) + l2 * x
    return np.logaddexp(0, -margins).mean() + l2 / 2 * x @ x, gradient


def plugin(body, header="", name="own"):
    """The keys of a config whose only method has this `iterate`."""
    lines = ["import numpy as np", "import polybench", header, "class Own(polybench.Method):"]
    lines += [f"    name = {name!r}", "    def iterate(self, f, P):", indent(dedent(body), " " * 8)]
    Path(f"{name}.py").write_text("\n".join(lines))
    return {"plugins": f"{name}.py", "methods": name}


def troubled_config(trouble):
    """Two sound runs, one with this trouble, and another sound one."""
    method = {"name": "troubled", "trouble": trouble, "folder": str(Path.cwd())}
    plugins = [str(REPOSITORY / "tests" / "troubled.py")]
    return write_config(plugins=plugins, methods=["gm", "fgm", method, "lbfgs"])


def troubled_process():
    """The process that has begun the troubled run."""
    [marker] = wait_until(lambda: list(Path().glob("started-*")))
    return psutil.Process(int(marker.name.removeprefix("started-")))


def statuses(folder="results/config"):
    return [row["status"] for row in polybench.load_results(folder).rows]


def drawn(*arguments, **options):
    """What `plot` draws: for each file's stem, the curves by their label, as rows of x and y."""
    found = {}

    def keep(figure, path):
        lines = (line for line in figure.axes[0].lines if not line.get_label().startswith("_"))
        found[path.stem] = {line.get_label(): line.get_xydata() for line in lines}
        return path

    with mock.patch("polybench.reporting.figures.plot.save", keep):
        polybench.plot(*arguments, **options)
    return found
