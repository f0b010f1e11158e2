"""Advice for the words that people bring from other tools."""

from collections.abc import Iterable

from polybench.support.errors import suggest

_ADVICE = {
    "gd gradient-descent gradient ista pgd": "Gradient descent is the method `gm`.",
    "nesterov agd nag accelerated": "Nesterov's method is `fgm`, or `fista` with a prox.",
    "max-iter max-iters maxiter max-iterations n-iter iters iterations": (
        "The budget is `stop: {iterations: …}`."
    ),
    "max-epochs n-epochs epochs": "The budget is `stop: {epochs: …}`.",
    "max-time timeout time-limit": "The budget is `stop: {seconds: …}`.",
    "tol tolerance eps epsilon": (
        "The target is `stop: {residual: …}`, or `relative_residual` or `gradient_norm` there."
    ),
    "lambda lam lmbd reg alpha regularization regularisation weight-decay": (
        "The weights are `l2` and `l1` in `problem`."
    ),
    "lr learning-rate step-size stepsize eta": "A method's step size is its `step`.",
    "batch-size": "The size of a minibatch is a method's `batch`.",
    "f-star-seconds f-star-time f-star-timeout f-star-budget": (
        "The budget of the search for F* is the top-level key `f_star_seconds`."
    ),
    "x0 init": "The first point is the top-level key `start`.",
}
_BY_WORD = {word: advice for words, advice in _ADVICE.items() for word in words.split()}


def advise(word: str, known: Iterable[str]) -> str:
    """What polybench calls `word`, or else the nearest of the `known` spellings."""
    return _BY_WORD.get(word.lower().replace("_", "-")) or suggest(word, known)
