"""The cache of optimal values, which all experiments share.

It holds only problems that are built in. A plugin can change unseen, as through a module that it
imports, and its old optimum would then pass for certified.
"""

import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from polybench.execution.planning.plan import Run
from polybench.optimum.reference import Optimum
from polybench.support.files import data_home, read_json, write_text


def cached(run: Run) -> dict[str, Any] | None:
    """The fields of the optimum of this run's problem, if they are stored whole."""
    if not _is_shared(run):
        return None
    try:
        return asdict(Optimum(**(read_json(_file(run)) or {})))
    except TypeError:
        return None


def keep(run: Run, fields: dict[str, Any]) -> None:
    """Store them, if the cache can be written."""
    if _is_shared(run):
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
