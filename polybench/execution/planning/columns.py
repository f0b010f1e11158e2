"""A run's settings as columns of the summary."""

from typing import Any

from polybench.config.datasets import dataset_columns
from polybench.datasets.spec import DatasetSpec
from polybench.execution.planning.settings import Settings
from polybench.support.columns import OUTCOME_COLUMNS, SUMMARY_COLUMNS
from polybench.support.options import Options, rules_of, text_of

_RESERVED = {*SUMMARY_COLUMNS, *OUTCOME_COLUMNS} - {"degree"}


def setting_columns(
    s: Settings, spec: DatasetSpec, names: dict[str, Any], values: dict[str, Any]
) -> dict[str, Any]:
    """A column for each setting, after the run's `names`. `values` are those of its expressions.

    An option whose name is taken, as by a cost or a measure, gains that of its section.
    """
    own = s.method.name if s.method.plain else "none"
    row = names | {
        "loss": s.problem.loss.name,
        "method": s.method.name,
        "preconditioner": s.preconditioner.name if s.preconditioner else own,
        "degree": 0 if s.preconditioner and s.preconditioner.is_identity else None,
        "curvature": s.curvature,
        "start": s.start.title,
    }
    if not s.problem.offers("smooth"):
        row["has_kinks"] = True
    if s.start.vector is not None:
        row["start_id"] = s.start.value
    row |= {f"stop_{key}": value for key, value in s.stop.model_dump().items()}
    if s.start.rule:
        row |= {"start": values.get("start"), "start_rule": _rule_texts(s.start.rule)["start"]}
    parts = s.sections
    sections = {
        "problem": s.problem.terms.model_dump(mode="json", include={"l2", "l1", "box"}),
        "dataset": dataset_columns(spec),
    }
    sections |= {
        key: part.model_dump(mode="json") for key, part in parts.items() if key != "problem"
    }
    for kind, part in list(s.problem.parts.items())[1:]:
        sections[kind] = {kind: part.name} | sections[kind]
    for section, options in sections.items():
        rules = _rule_texts(parts[section]) if section in parts else {}
        for key, value in options.items():
            taken = row.get(key) is not None or key in _RESERVED or key in s.extras.table
            column = f"{section}_{key}" if taken else key
            row[column] = value
            if key in rules:
                row[column] = values.get(section, {}).get(key)
                row[f"{column}_rule"] = rules.pop(key)
        row |= {f"{key}_rule": text for key, text in rules.items()}  # `f_star` has its own column.
    return row


def _rule_texts(options: Options) -> dict[str, str]:
    return {key: text_of(rule) for key, rule in rules_of(options).items()}
