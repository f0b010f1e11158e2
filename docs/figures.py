"""Draws the manual's figures. `make figures` runs it; arguments choose among its parts."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import polybench

DOCS = Path(__file__).parent
IMAGES, RESULTS = DOCS / "images", DOCS.parent / "results"


def gallery():
    """Run the commands that the page prints, and keep the one figure that each recipe draws."""
    page = (DOCS / "gallery.md").read_text(encoding="utf-8")
    for commands, image in re.findall(r"```bash\n([^`]*)```\s+!\[.*?\]\((.*?)\)", page):
        for line in commands.splitlines():
            call = [sys.executable, "-m", *shlex.split(line)]
            printed = subprocess.check_output(call, cwd=DOCS.parent, text=True)
        [figure] = (file for file in printed.splitlines() if file.endswith(".png"))
        shutil.copy(DOCS.parent / figure, DOCS / image)


def ranking(summary):
    """Each solver's costs over those of L-BFGS, and on how many datasets they are the least."""
    done, columns = summary[summary.status == "converged"], {}
    columns["Finishes"] = done.groupby("label").size()
    for cost, best in (("passes", "Fewest on"), ("seconds", "Fastest on")):
        total = done.assign(total=done[cost] + done[f"setup_{cost}"])
        costs = total.pivot(index="label", columns="dataset", values="total")
        ratios = np.log(costs / costs.loc["L-BFGS P₀"])
        columns[f"{cost.title()} over L-BFGS's"] = np.exp(ratios.mean(axis=1))
        columns[best] = (costs == costs.min()).sum(axis=1)
    return pd.DataFrame(columns).sort_values("Passes over L-BFGS's").rename_axis("Solver")


def study():
    results = polybench.run("study", RESULTS / "study", jobs=1)
    ranking(results.summary).to_csv(DOCS / "study.csv", float_format="%.2g")
    for cost in ("passes", "seconds"):
        figure = polybench.profile_figure(results, x=cost, setup=True)
        figure.savefig(IMAGES / f"study-{cost}.png", dpi=110)
        only = ["Fast Krylov*", "FGM P2", "FGM P0 (restart*", "Krylov tau=2", "L-BFGS P0"]
        look = {"only": only, "setup": True, "xscale": "log"}
        figure = polybench.figure(results, ["a9a", "w8a", "mushrooms"], cost, **look)
        figure.savefig(IMAGES / f"fast-krylov-{cost}.png", dpi=110)


def paper():
    """POLYBENCH_COVTYPE_ROWS may name a file of covtype's rebuilt first rows, for figure 1."""
    rows = os.environ.get("POLYBENCH_COVTYPE_ROWS")
    swap = {"covtype": {"name": "covtype (rebuilt)", "path": rows}} if rows else {}
    done = polybench.reproduce(RESULTS / "paper", swap)
    shutil.copy(done.folder / "claims.csv", DOCS)
    for file in done.figures:
        if file.suffix == ".png" and file.with_stem(f"{file.stem}-overlay") not in done.figures:
            shutil.copy(file, IMAGES)


for part in (gallery, study, paper):
    if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
        part()
