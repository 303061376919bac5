"""A model's formulas as machine code, which the kernels call by its address.

We write the instructions for LLVM ourselves. Python source would do, but numba takes most of a
minute to read a large model. Each distinct part of a formula is worked out once, and a part that
is the same in every run, such as a season, is worked out once for the whole block of runs.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from course._engine.kernels.compiling import BLOCK, LANES, inlined
from course._engine.kernels.mixing import NUMBER, WHOLE, Mixer, long_weighted_sum, widened
from course.model.expressions import Operation, Term

INSTRUCTIONS = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv"}
RENAMED = {"**": "pow", "abs": "fabs", "round": "rint"}  # LLVM knows the rest by our names


@cache  # also keeps each compiled function alive, as its address requires
def generate(
    terms: tuple[Term, ...], own: tuple[str, ...], shared: tuple[str, ...], *, block: bool
) -> Any:
    """`function(t, x, p, out, runs)`, which writes the value of term j into row j of `out`.

    The names in `own` are the rows of x, and those in `shared` are the entries of p. x and `out`
    have BLOCK columns if `block` is true, and otherwise one.
    """
    return compiled(lambda _, builder, args: Writer(builder, args, own, shared, block).write(terms))


def compiled(write: Callable[[Any, Any, Any], None]) -> Any:
    """The function whose instructions `write` gives, from a context, a builder and arguments."""

    @intrinsic
    def body(_: Any, t: Any, x: Any, p: Any, out: Any, runs: Any) -> Any:
        return signature, lambda context, builder, _signature, args: write(context, builder, args)

    numbers = types.CPointer(types.float64)
    signature = types.void(types.float64, numbers, numbers, numbers, types.int64)
    return numba.cfunc(signature)(lambda t, x, p, out, runs: body(t, x, p, out, runs))


class Writer:
    def __init__(self, builder: Any, args: Any, own: tuple, shared: tuple, block: bool) -> None:
        self.builder, (t, self.x, self.p, self.out, self.runs) = builder, args
        self.own = {name: i for i, name in enumerate(own)}
        self.shared = {name: i for i, name in enumerate(shared)}
        self.row = ir.VectorType(NUMBER, LANES) if block else NUMBER
        self.lanes, self.columns = (LANES, BLOCK) if block else (1, 1)
        self.known: dict[Term, Any] = {"t": t}
        self.before_loop, self.mixer = builder.block, Mixer(builder, self.row)

    def write(self, terms: tuple[Term, ...]) -> None:
        runs = self.runs if self.lanes > 1 else WHOLE(1)
        with cgutils.for_range_slice(self.builder, WHOLE(0), runs, WHOLE(self.lanes)) as loop:
            self.run = loop[0]
            for j, term in enumerate(terms):
                self.builder.store(self.widened(self.value(term)), self.place(self.out, j), align=8)

    def value(self, term: Term) -> Any:
        if term not in self.known:
            self.known[term] = self.work_out(term)
        return self.known[term]

    def work_out(self, term: Term) -> Any:
        builder = self.builder
        if pairs := long_weighted_sum(term):
            values = [self.value(each) for _, each in pairs]
            if any(value.type == self.row for value in values):
                return self.mixer.add_up([weight for weight, _ in pairs], values)
        if isinstance(term, Operation):
            args = [self.value(arg) for arg in term.args]
            if any(arg.type == self.row for arg in args):
                return self.operation(term.op, *map(self.widened, args))
            with builder.goto_block(self.before_loop):
                return self.operation(term.op, *args)
        if not isinstance(term, str):
            return NUMBER(term)
        if term in self.own:
            return builder.load(self.place(self.x, self.own[term]), align=8)
        with builder.goto_block(self.before_loop):
            return builder.load(builder.gep(self.p, [WHOLE(self.shared[term])]))

    def operation(self, op: str, a: Any, *others: Any) -> Any:
        builder, kind = self.builder, a.type
        if op in INSTRUCTIONS:
            return getattr(builder, INSTRUCTIONS[op])(a, *others)
        if op in ("<", "<=", "=="):
            return builder.uitofp(builder.fcmp_ordered(op, a, *others), kind)
        if op == "if":
            return builder.select(builder.fcmp_unordered("!=", a, kind(None)), *others)
        if op in ("min", "max"):  # as in NumPy, a NaN on either side wins
            wins = builder.fcmp_ordered("<" if op == "min" else ">", a, *others)
            is_nan = builder.fcmp_unordered("!=", a, a)
            return builder.select(builder.or_(wins, is_nan), a, *others)
        name = f"llvm.{RENAMED.get(op, op)}.{'' if kind == NUMBER else f'v{LANES}'}f64"
        form = ir.FunctionType(kind, [kind] * (1 + len(others)))
        return builder.call(
            cgutils.get_or_insert_function(builder.module, form, name), [a, *others]
        )

    def place(self, array: Any, row: int) -> Any:
        address = self.builder.gep(array, [self.builder.add(self.run, WHOLE(row * self.columns))])
        return self.builder.bitcast(address, self.row.as_pointer())

    def widened(self, value: Any) -> Any:
        return widened(self.builder, value, self.row)


@inlined
def evaluate(
    address: int, t: float, x: np.ndarray, p: np.ndarray, out: np.ndarray, runs: int = 1
) -> None:
    """In a kernel, call the function at `address`. x, p and out are contiguous float arrays."""
    _call(address, t, x, p, out, runs)


@intrinsic
def _call(_context: Any, address: Any, t: Any, x: Any, p: Any, out: Any, runs: Any) -> Any:
    def write(context: Any, builder: Any, signature: Any, args: Any) -> None:
        arrays = zip(signature.args[2:5], args[2:5], strict=True)
        pointers = [context.make_array(kind)(context, builder, a).data for kind, a in arrays]
        values = [args[1], *pointers, args[5]]
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(builder.inttoptr(args[0], kind.as_pointer()), values)

    return types.void(types.int64, types.float64, x, p, out, types.int64), write
