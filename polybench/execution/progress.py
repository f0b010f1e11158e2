"""How a caller follows an experiment."""

from polybench.results.reading import Row


class Progress:
    """Is told what happens, and by default does nothing."""

    def downloading(self, name: str, done: int, total: int | None) -> None:
        """So many bytes of a dataset have arrived."""

    def downloads_ended(self) -> None:
        """Every dataset is here, or cannot be had."""

    def started(self, pending: int, kept: int, jobs: int) -> None:
        """`pending` runs begin, and `kept` are already finished."""

    def searching_f_star(self, name: str, gap: float, seconds: float, budget: float) -> None:
        """A search for F* has used `seconds` of its `budget`, and F* is known to within `gap`.

        This comes about once a second, and never for a search that ends sooner.
        """

    def f_star_search_ended(self, name: str) -> None:
        """Such a search is over."""

    def finished(self, row: Row) -> None:
        """A run has ended and is stored."""

    def ended(self) -> None:
        """No more runs will end."""
