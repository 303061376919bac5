"""A long row of a contact matrix, as a loop. See `generating`.

Written out in full, the products of fifty groups would take LLVM seconds to compile.
"""

from functools import cached_property, reduce
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from course.model.expressions import Operation, Term

NUMBER, WHOLE = ir.DoubleType(), ir.IntType(64)
LONG = 24  # products
SUMS = 4  # are kept side by side, so that an addition need not wait for the one before


def long_weighted_sum(term: Term) -> list[tuple[float, Term]]:
    """If a term is like 2 * a + 3 * b + ..., and long, its numbers and what each multiplies."""
    pairs, left = [], [term]
    while left:
        match left.pop():
            case Operation("+", (a, b)):
                left += [b, a]
            case Operation("*", (float() as weight, other)):
                pairs.append((weight, other))
            case _:
                return []
    return pairs if len(pairs) >= LONG else []


class Mixer:
    """Keeps each value once in an array, of which every row of the matrix picks those it needs."""

    def __init__(self, builder: Any, row: Any) -> None:
        self.builder, self.row = builder, row
        self.places: dict[Any, int] = {}

    def add_up(self, weights: list[float], values: list) -> Any:
        builder, array, padding = self.builder, self.array, -len(values) % SUMS
        for value in values:
            if value not in self.places:
                self.places[value] = 1 + len(self.places)
                place = builder.gep(array, [WHOLE(self.places[value])])
                builder.store(widened(builder, value, self.row), place)
        array.replace_usage(array.operands[0], WHOLE(1 + len(self.places)))  # its length
        places = [self.places[value] for value in values]
        tables = [
            self.table(NUMBER, weights + [0] * padding),
            self.table(WHOLE, places + [0] * padding),
        ]
        return builder.call(self.loop, [*tables, array, WHOLE(len(values) + padding)])

    @cached_property
    def array(self) -> Any:
        """Its first value is a zero, with which a row is padded to a multiple of SUMS."""
        with self.builder.goto_entry_block():
            array = self.builder.alloca(self.row, WHOLE(1))
            self.builder.store(self.row(None), array)
        return array

    def table(self, kind: Any, numbers: list) -> Any:
        constant = ir.ArrayType(kind, len(numbers))(numbers)
        return cgutils.global_constant(self.builder, "table", constant).bitcast(kind.as_pointer())

    @cached_property
    def loop(self) -> Any:
        """`function(weights, places, array, n)`, the sum of weights[i] * array[places[i]]."""
        kinds = [NUMBER.as_pointer(), WHOLE.as_pointer(), self.row.as_pointer(), WHOLE]
        function = ir.Function(self.builder.module, ir.FunctionType(self.row, kinds), "add_up")
        function.linkage = "internal"
        function.attributes.add("noinline")
        builder = ir.IRBuilder(function.append_basic_block())
        *tables, array, n = function.args
        sums = [cgutils.alloca_once_value(builder, self.row(None)) for _ in range(SUMS)]
        with cgutils.for_range_slice(builder, WHOLE(0), n, WHOLE(SUMS)) as (first, _):
            for i, total in enumerate(sums):
                index = [builder.add(first, WHOLE(i))]
                weight, place = (builder.load(builder.gep(table, index)) for table in tables)
                value = builder.load(builder.gep(array, [place]))
                product = builder.fmul(widened(builder, weight, self.row), value)
                builder.store(builder.fadd(builder.load(total), product), total)
        builder.ret(reduce(builder.fadd, map(builder.load, sums)))
        return function


def widened(builder: Any, value: Any, row: Any) -> Any:
    """A single number, copied into every lane."""
    if value.type == row:
        return value
    first = builder.insert_element(row(None), value, WHOLE(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), row.count)(None))
