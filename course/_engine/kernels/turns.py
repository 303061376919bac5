"""How threads share out work inside a kernel, where Python's locks cannot go.

The jobs are numbered, in rounds. A round's first job runs alone, and then its others run side by
side. `turns` counts the jobs taken and the jobs done. Any thread takes the next job that may
start, so none depends on another being awake, and one thread alone can do them all.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from course._engine.kernels.compiling import helper, inlined

TAKEN, DONE = range(2)


@helper
def take_turn(turns: np.ndarray, per_round: int, end: int, patience: int) -> int:
    """The number of a job that is now ours. It is -1 if all are taken, or after so many looks."""
    for _ in range(patience):
        job = _read(turns[TAKEN:])
        if job >= end:
            return -1
        must_be_done = job - max(job % per_round - 1, 0)
        if _read(turns[DONE:]) >= must_be_done and _add_one_if(turns[TAKEN:], job):
            return job
    return -1


@inlined
def finish_turn(turns: np.ndarray) -> None:
    while not _add_one_if(turns[DONE:], _read(turns[DONE:])):
        pass


@intrinsic
def _read(_context: Any, counter: Any) -> Any:
    """`counter[0]`. After this we also see all that its writer wrote before."""

    def write(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        place = context.make_array(counter)(context, builder, args[0]).data
        return builder.load_atomic(place, "acquire", 8)

    return types.int64(counter), write


@intrinsic
def _add_one_if(_context: Any, counter: Any, expected: Any) -> Any:
    """Add one to `counter[0]`, unless another thread has got there first. Say if we did."""

    def write(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        place = context.make_array(counter)(context, builder, args[0]).data
        more = builder.add(args[1], args[1].type(1))
        return builder.extract_value(builder.cmpxchg(place, args[1], more, "seq_cst"), 1)

    return types.boolean(counter, types.int64), write
