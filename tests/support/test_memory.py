"""What a finished run leaves behind does not pile up."""

import gc
import weakref

import numpy as np

from polybench.support import memory


class Cycle:
    def __init__(self):
        self.me, self.array = self, np.ones(1 << 20)


def test_garbage_that_creeps_up_in_small_steps_is_collected(monkeypatch):
    monkeypatch.setattr(memory, "_held", 0)
    gc.disable()
    try:
        left = []
        for _ in range(30):
            left.append(weakref.ref(Cycle()))
            memory.give_back()
    finally:
        gc.enable()
    assert sum(cycle() is not None for cycle in left) < 8
