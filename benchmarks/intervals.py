"""How often intervals cover, and how often copies of one method are called different.

The runs on 1,000 seeds stand for its true law, and each simulated experiment draws from them.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import polybench
from benchmarks.measuring import Result
from polybench.results.averages import RISK, Averaging
from polybench.results.paired import finding

_DRAWS, _REPORTS, _COPIES = 20_000, 2000, 3
_CONFIG = {
    "datasets": {"sklearn": "breast_cancer", "scale": "minmax"},
    "problem": {"l2": 1e-2},
    "methods": "saga",
    "stop": {"epochs": 100},
    "seeds": list(range(1000)),
}


def measure(scratch: Path) -> Iterator[Result]:
    results, rng = polybench.run(_CONFIG, scratch / "seeds", jobs=1), np.random.default_rng(0)
    laws = {
        "epochs to the target": results.summary.epochs.to_numpy(),
        "residual at 5 epochs": results.values("residual", {"epochs": 5}).value.to_numpy(),
    }
    for name, law in laws.items():
        for average, seeds in (("mean", 5), ("mean", 20), ("median", 6), ("median", 20)):
            averaging = Averaging(average, "ci")
            low, high = averaging.ends(rng.choice(law, (seeds, _DRAWS)))
            truth = averaging.centre(law)
            share = 100 * float(np.mean((low <= truth) & (truth <= high)))
            yield Result(f"Coverage in % of the {average} {name}", share, f"{seeds} seeds")
        for seeds in (5, 20):
            reports = np.log(rng.choice(law, (_REPORTS, 1 + _COPIES, seeds)))
            alarms = [
                any(finding(d, d, _COPIES).p <= RISK for d in copies - reference)
                for reference, copies in ((report[0], report[1:]) for report in reports)
            ]
            title = f"Reports in % that call a copy different, by {name}"
            yield Result(title, 100 * float(np.mean(alarms)), f"{seeds} seeds, {_COPIES} copies")
