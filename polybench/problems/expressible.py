"""The symbols that an expression in a config may use, and what each is worked out from."""

from polybench.support.options import Component

SYMBOLS = ("m", "n", "L_f", "L_max", "l1_max")  # These need neither l2 nor l1.

# For each symbol, the keys of `problem` on which its value rests. `loss` stands for `function` too.
RESTS_ON = {
    "m": (),
    "n": (),
    "L_f": ("loss",),
    "L_max": ("loss",),
    "l1_max": ("loss", "box", "regulariser"),
    "l2": ("l2",),
    "l1": ("l1",),
    "smoothness": ("loss", "l2", "regulariser"),
}


class Expressible(Component):
    """A component of which each number may be an expression, such as 1e-5/m."""

    @classmethod
    def symbols_for(cls, key: str) -> tuple[str, ...]:
        return tuple(RESTS_ON)
