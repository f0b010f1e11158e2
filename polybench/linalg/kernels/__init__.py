"""Compiled loops, and the packed layouts that they read."""

from polybench.support.former_names import offer_former_names

offer_former_names(globals(), "linalg.kernels.loops")
