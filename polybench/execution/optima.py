"""The cache of optimal values, which all experiments share.

It holds only problems that are built in. A plugin can change unseen, as through a module that it
imports, and its old optimum would then pass for certified.
"""

import json
import logging
import math
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from polybench.execution.planning.plan import Run
from polybench.optimum.reference import Optimum
from polybench.support.files import data_home, read_json, write_text

log = logging.getLogger("polybench")


def good_for(fields: dict[str, Any]) -> float:
    """The largest budget of seconds with which a search would get no further than this one did."""
    return fields["cut_off"] or math.inf


def warn_if_cut_off(run: Run, fields: dict[str, Any]) -> None:
    """Say that the runs on this problem go by an F* whose search ran out of time, if they do."""
    if fields["cut_off"]:
        log.warning("%s: %s", run.subject, fields["note"])


def cached(run: Run) -> dict[str, Any] | None:
    """The fields of the optimum of this run's problem, if they are stored whole."""
    if not _is_shared(run):
        return None
    try:
        return asdict(Optimum(**(read_json(_file(run)) or {})))
    except TypeError:
        return None


def keep(run: Run, fields: dict[str, Any]) -> None:
    """Store them, if the cache can be written and has nothing from a longer search."""
    if _is_shared(run) and good_for(fields) >= good_for(cached(run) or fields):
        with suppress(OSError):
            write_text(_file(run), json.dumps(fields), durable=False)


def drop(run: Run) -> None:
    """Forget an optimum that a run has refuted."""
    with suppress(OSError):
        _file(run).unlink()


def _is_shared(run: Run) -> bool:
    return all(part.built_in() for part in run.settings.problem.parts.values())


def _file(run: Run) -> Path:
    return data_home() / "optima" / f"{run.problem_id}.json"
