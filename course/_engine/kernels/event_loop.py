"""Gillespie's direct method for one model, as a loop of machine code. See `generating`.

Each event must wait for the last one's result. In a loop written for the model, that result goes
from the rates to the new state without ever leaving the processor's registers.

The loop takes only plain events. It stops before one that comes too late, or has an impossible
rate, and leaves that event's draws in the stream.
"""

from functools import cache, reduce
from itertools import accumulate
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils

from course._engine.kernels.compiling import kernel
from course._engine.kernels.generating import NUMBER, WHOLE, Writer, compiled
from course._engine.kernels.series import log
from course._engine.kernels.streams import next_uniform
from course.model.expressions import Term

# The loop and its caller share one array. It holds the last event's time, the events just taken,
# the four words of the random stream, and the rates of the state in which the loop stopped.
NOW, TAKEN, STREAM, RATES = 0, 1, 2, 6


@cache  # also keeps each compiled function alive, as its address requires
def generate_loop(
    rates: tuple[Term, ...], own: tuple, shared: tuple, changes: tuple, watched: tuple
) -> Any:
    """`function(end, x, p, out, most)`, which takes at most so many events, all before `end`.

    `changes` has a row for each flow. If any places in x are `watched`, it stops once they are 0.
    """

    def write(context: Any, builder: Any, args: Any) -> None:
        writer = LoopWriter(builder, args, own, shared, block=False)
        writer.write_loop(context, rates, np.array(changes), watched)

    return compiled(write)


@kernel
def event_draws(a: np.uint64, b: np.uint64, c: np.uint64, d: np.uint64) -> tuple:
    """From a stream's words: an exponential draw, a uniform draw, and the words after them."""
    first, words = next_uniform(a, b, c, d)
    second, (a, b, c, d) = next_uniform(*words)
    return -log(first), second, a, b, c, d


class LoopWriter(Writer):
    def write_loop(self, context: Any, terms: tuple, changes: np.ndarray, watched: tuple) -> None:
        builder, end, most, self.run = self.builder, self.known["t"], self.runs, WHOLE(0)
        # All that an event changes is copied out of the arrays, and copied back at the end.
        places = [self.place(self.out, NOW)]
        places += [
            builder.bitcast(self.place(self.out, i), WHOLE.as_pointer())
            for i in range(STREAM, RATES)
        ]
        places += [self.place(self.x, i) for i in range(changes.shape[1])]
        copies = [cgutils.alloca_once_value(builder, builder.load(place)) for place in places]
        counter = cgutils.alloca_once_value(builder, WHOLE(0))
        look, event, stop = (builder.append_basic_block() for _ in range(3))
        builder.branch(look)

        builder.position_at_end(look)  # when is the next event, and is it a plain one?
        values, taken = [builder.load(copy) for copy in copies], builder.load(counter)
        now, words, x = values[0], values[1:5], values[5:]
        self.known |= {name: x[i] for name, i in self.own.items()}
        rates = [self.value(term) for term in terms]
        ends = list(accumulate(rates, builder.fadd))  # the last is the total
        wait, pick, *next_words = self.draw(context, words)
        when = builder.fadd(now, builder.fdiv(wait, self.operation("abs", ends[-1])))
        tests = [("<", when, end), ("<", ends[-1], NUMBER(np.inf))]
        tests += [(">=", rate, NUMBER(0)) for rate in rates]
        if watched:
            tests += [(">", reduce(builder.fadd, [x[i] for i in watched]), NUMBER(0))]
        passed = [builder.icmp_signed("<", taken, most), *(builder.fcmp_ordered(*t) for t in tests)]
        builder.cbranch(reduce(builder.and_, passed), event, stop)

        builder.position_at_end(event)  # its flow is the first whose end is past a uniform point
        point = builder.fmul(pick, ends[-1])
        reached = [self.operation("<=", point, each) for each in ends[:-1]]
        next_x = [self.plus_chosen(x[i], column, reached) for i, column in enumerate(changes.T)]
        for value, copy in zip([when, *next_words, *next_x], copies, strict=True):
            builder.store(value, copy)
        builder.store(builder.add(taken, WHOLE(1)), counter)
        builder.branch(look)

        builder.position_at_end(stop)
        for value, place in zip(values, places, strict=True):
            builder.store(value, place)
        builder.store(builder.sitofp(taken, NUMBER), self.place(self.out, TAKEN))
        for j, rate in enumerate(rates):
            builder.store(rate, self.place(self.out, RATES + j))

    def draw(self, context: Any, words: list) -> list:
        """Call `event_draws`, whose code LLVM then copies into the loop."""
        event_draws.compile(kinds := (types.uint64,) * 4)
        code = event_draws.overloads[kinds]
        context.add_linking_libs([code.library])
        found = context.call_internal(self.builder, code.fndesc, code.signature, words)
        return cgutils.unpack_tuple(self.builder, found)

    def plus_chosen(self, start: Any, values: np.ndarray, reached: list) -> Any:
        """Add the chosen flow's value, by arithmetic: the processor could not predict a branch."""
        builder, steps = self.builder, -np.diff(values)
        total = builder.fadd(start, NUMBER(float(values[-1])))
        for j in np.flatnonzero(steps):
            total = builder.fadd(total, builder.fmul(reached[j], NUMBER(float(steps[j]))))
        return total
