"""An author's folder, whose config names a file in every way that it can."""

import shutil
import sys
from pathlib import Path

import numpy as np
import yaml
from sklearn.datasets import dump_svmlight_file

AUTHOR = "mgarcia"
HOME = Path("home", AUTHOR, "my paper")
PLUGIN = f'''"""By {AUTHOR}, {AUTHOR}@lab.example.org."""
from pathlib import Path

import polybench
from tools import steps  # as in /home/{AUTHOR}/old/tools

FACTOR = float(Path(__file__).with_name("factor.txt").read_text())


class Own(polybench.Method):
    name = "own"
    preconditioned = False

    def iterate(self, f, P):
        import late

        x = f.start()
        while True:
            x = x - f.lift(FACTOR * late.HALF * steps.step(f) * f.gradient(x))
            yield x
'''


def write_data(path, seed):
    rng = np.random.default_rng(seed)
    path.parent.mkdir(parents=True, exist_ok=True)
    X = rng.standard_normal((30, 4))
    dump_svmlight_file(X, np.sign(X[:, 0] + rng.standard_normal(30)), str(path), zero_based=False)


def write_project(**keys):
    """Two of its datasets have one file name, and one of those is outside its folder."""
    places = ("a/train.svm", "../elsewhere/train.svm", "a/test.svm", "a/check.svm")
    (HOME / "code" / "tools").mkdir(parents=True)
    for seed, place in enumerate(places):
        write_data(HOME / place, seed)
    for place, text in {
        "code/own.py": PLUGIN,
        "code/late.py": "HALF = 0.5\n",
        "code/unused.py": "",
        "code/factor.txt": "1.5\n",
        "code/tools/__init__.py": "",
        "code/tools/steps.py": "from .unit import ONE\ndef step(f): return ONE / f.smoothness\n",
        "code/tools/unit.py": "import joblib\nONE = 1\n",
        "weights.txt": "1 2 3 " * 10,
        "x0.txt": "0.1 0.2 0.3 0.4",
    }.items():
        (HOME / place).write_text(text)
    first = {"path": places[0], "test": places[2], "validation": places[3]}
    settings = {
        "plugins": "code/own.py",
        "datasets": [first | {"weights": {"path": "weights.txt"}}, places[1]],
        "problem": {"l2": "1/m"},
        "start": {"path": "x0.txt"},
        "methods": ["own", "gm"],
        "stop": {"iterations": 20},
    }
    (HOME / "paper.yaml").write_text(yaml.safe_dump(settings | keys, sort_keys=False))
    return HOME / "paper.yaml"


def leave():
    """Nothing of the author's can be reached after this, on the disk or in this process."""
    shutil.rmtree("home", ignore_errors=True)
    for name in ("late", "tools", "tools.steps", "tools.unit"):
        sys.modules.pop(name, None)


def numbers(results):
    """All of the summary that does not depend on the clock."""
    return [{k: v for k, v in row.items() if "seconds" not in k} for row in results.rows]
