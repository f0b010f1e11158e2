"""Which runs of an experiment are compared, and under what names."""

from collections import defaultdict
from collections.abc import Sequence

from polybench.results.reading import Results, Row
from polybench.support.columns import SUMMARY_COLUMNS

MISSING = "missing"  # the status of a run that was planned and has not ended
UNSOUND = ("failed", "skipped", "killed", MISSING)  # these leave no trace


def entrants(results: Results, beside: Sequence[Results] = ()) -> list[tuple[str, Row]]:
    """The rows with their solver's name. Of tuned runs only the winners are left.

    A winner goes by its family, which is the same on every problem. A missing run gets a row too.
    Winners that have chosen their own l2 or l1 share one problem, such as "logistic, l2 tuned".
    A name that stands for two solvers, here or in the experiments `beside`, gains the solver's own.
    """
    rows = [row for row in results.rows if row.get("chosen") is not False]
    won = {(contest_of(row), row["seed"]) for row in rows if row.get("chosen")}
    first: dict[tuple[str, ...], tuple[str, str]] = {}
    for row in results.rows:  # a contest without a winner must not vanish
        lost = row.get("chosen") is False and (contest_of(row), row["seed"]) not in won
        candidate = row["label"], row["problem"]
        if lost and first.setdefault(contest_of(row), candidate) == candidate:
            rows.append(row)
    blank = dict.fromkeys(SUMMARY_COLUMNS) | {"status": MISSING, "message": "", "method": ""}
    rows += [blank | planned for planned in results.unfinished]

    untuned = {row["label"] for row in rows if row.get("chosen") is None}
    winners = defaultdict(set)
    for row in rows:
        if row.get("chosen") is not None:
            winners[contest_of(row), row["seed"]].add(row["label"])

    def name(row: Row) -> str:
        if row.get("chosen") is None or len(winners[contest_of(row), row["seed"]]) > 1:
            return str(row["label"])
        return str(row["family"]) + ", tuned" * (row["family"] in untuned)

    solvers = defaultdict(set)
    for row in (row for experiment in (results, *beside) for row in experiment.rows):
        solvers[row.get("family") or row["label"]].add(_solver(row))

    def apart(row: Row) -> str:
        shared = row["method"] and len(solvers[row.get("family") or row["label"]]) > 1
        return f" [{_solver(row)}]" if shared else ""

    return [(name(row) + apart(row), _on_tuned_problem(row)) for row in rows]


def _on_tuned_problem(row: Row) -> Row:
    """To group runs by the weight that won would split a solver's seeds by their outcome."""
    problem = row.get("chosen") is not None and row.get("tuned_problem")
    return row | {"problem": problem} if problem and problem != row["problem"] else row


def _solver(row: Row) -> str:
    plain = row["preconditioner"] in ("none", "identity", row["method"])
    plain |= "preconditioner" in tuned_options(row)
    return str(row["method"] if plain else f"{row['method']}, {row['preconditioner']}")


def tuned_options(row: Row) -> list[str]:
    """The keys of `best_of` in which it is a candidate. Not all stored results have them."""
    return (row.get("tuned_options") or "").split()


def contest_of(row: Row) -> tuple[str, ...]:
    problem = row.get("tuned_problem") or row["problem"]
    return row["dataset"], problem, row["family"], _solver(row)


def rivals(results: Results, row: Row) -> list[Row]:
    """The runs of a winner's contest, with those of the winner itself.

    With `tuning.seeds`, they are the runs on those seeds.
    """
    dataset, problem, family, solver = contest_of(row)
    rows = results.candidates.get((dataset, problem, family), [])
    return [rival for rival in rows if _solver(rival) == solver]


def incomplete(results: Results) -> list[str]:
    """A sentence, if the experiment lacks runs that its config asks for."""
    if not (absent := results.missing_runs):
        return []
    total, verb = absent + len(results.rows), "is" if absent == 1 else "are"
    return [f"{results.name} is incomplete: {absent} of its {total} runs {verb} missing."]
