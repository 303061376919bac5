"""Random bits. Each run has a stream of its own, so threads cannot change a result.

The generator is xoshiro256++, started by SplitMix64, as Blackman and Vigna (2021) advise.
A stream is an array of four 64-bit words.
"""

import numpy as np
from numpy import uint64

from course._engine.kernels.compiling import inlined

GOLDEN = uint64(0x9E3779B97F4A7C15)
ONE = np.float64(1).view(uint64)  # its bits


@inlined
def start_stream(stream: np.ndarray, key: uint64, run: int) -> None:
    for i in range(4):
        z = key + GOLDEN * uint64(4 * run + i + 1)
        z = (z ^ (z >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> uint64(27))) * uint64(0x94D049BB133111EB)
        stream[i] = z ^ (z >> uint64(31))


@inlined
def key_from(key: uint64, first: int) -> uint64:
    """The key that gives run 0 the stream of run `first`, and so on."""
    return key + GOLDEN * uint64(4 * first)


@inlined
def rotate(word: uint64, places: int) -> uint64:
    return (word << uint64(places)) | (word >> uint64(64 - places))


@inlined
def next_uniform(a: uint64, b: uint64, c: uint64, d: uint64) -> tuple:
    """From a stream's four words: a number, and the four words after it."""
    bits = rotate(a + d, 23) + a
    # As the digits of a float from 1 to 2: many processors cannot convert several integers at once.
    number = uint64((bits >> uint64(12)) | ONE).view(np.float64) - (1 - 2.0**-53)
    c, d = c ^ a, d ^ b
    return number, (a ^ d, b ^ c, c ^ (b << uint64(17)), rotate(d, 45))


@inlined
def uniform(stream: np.ndarray) -> float:
    """A number strictly between 0 and 1, so that its logarithm is finite."""
    number, words = next_uniform(stream[0], stream[1], stream[2], stream[3])
    stream[0], stream[1], stream[2], stream[3] = words
    return number


@inlined
def uniforms(streams: np.ndarray, live: int, out: np.ndarray) -> None:
    """One for each run of a block, whose streams are columns."""
    for r in range(live):
        out[r] = uniform(streams[:, r])
