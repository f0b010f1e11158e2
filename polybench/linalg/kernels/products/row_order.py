"""An order of the rows in which neighbours use much the same columns."""

import numpy as np
from numba import int32, int64, uint64, void

from polybench.linalg.arrays import Indices
from polybench.linalg.kernels.jit import compiled, reads, writes

_SAMPLE = 16  # rows among which two unlike ones are sought
_u = np.uint64
_EVERY_2, _EVERY_4, _EVERY_8 = (_u((2**64 - 1) // divisor) for divisor in (3, 5, 17))
_BYTES = _u((2**64 - 1) // 255)


@compiled(void(reads(int64), reads(int32), writes(uint64, 2)))
def mark(indptr: Indices, indices: Indices, bits: Indices) -> None:
    """Set a bit for each entry, in a row of words for each row."""
    for i in range(len(bits)):
        word, last = _u(0), _u(0)
        for p in range(indptr[i], indptr[i + 1]):
            column = _u(indices[_u(p)])
            word = (word if column >> _u(6) == last else _u(0)) | _u(1) << (column & _u(63))
            last = column >> _u(6)
            bits[i, last] = word


@compiled(inline=True)
def _distance(bits: Indices, i: int, j: int) -> int:
    """The columns that only one of two rows uses. LLVM knows this way of counting bits."""
    total = _u(0)
    for k in range(bits.shape[1]):
        word = bits[_u(i), k] ^ bits[_u(j), k]
        word -= (word >> _u(1)) & _EVERY_2
        word = (word & _EVERY_4) + ((word >> _u(2)) & _EVERY_4)
        total += ((word + (word >> _u(4))) & _EVERY_8) * _BYTES >> _u(56)
    return np.int64(total)  # type: ignore[return-value]


@compiled()
def _furthest(bits: Indices, order: Indices, origin: int) -> int:
    found, most = origin, 0
    for k in range(0, order.size, 1 + order.size // _SAMPLE):
        distance = _distance(bits, order[k], origin)
        if distance > most:
            found, most = order[k], distance
    return found


@compiled()
def _sort(bits: Indices, order: Indices) -> None:
    """By how much nearer each row is to one of two unlike rows than to the other."""
    a = _furthest(bits, order, order[0])
    b = _furthest(bits, order, a)
    apart, before = _distance(bits, a, b), order.copy()
    keys, places = np.empty(order.size, np.int64), np.zeros(apart + 2, np.int64)
    for k in range(order.size):
        keys[k] = (apart + _distance(bits, before[k], a) - _distance(bits, before[k], b)) // 2
        places[keys[k] + 1] += 1
    for key in range(apart):
        places[key + 1] += places[key]
    for k in range(order.size):
        order[places[keys[k]]] = before[k]
        places[keys[k]] += 1


@compiled(void(reads(uint64, 2), int64, int64, writes(int32)))
def arrange(bits: Indices, widest: int, narrowest: int, order: Indices) -> None:
    """Sort each run of `widest` rows, then each half of it, and so on down to `narrowest`."""
    width = widest
    while width > narrowest:
        for start in range(0, order.size - width // 2, width):
            _sort(bits, order[start : start + width])
        width //= 2
