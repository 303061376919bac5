"""Formulas written as text, such as "beta * I / N".

The text is parsed and checked against a short list of operations, and never run itself. The
solvers work from the checked `Term`, so a formula can do nothing but arithmetic.
"""

import ast
import math
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import reduce
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

ONE_ARGUMENT = ("exp", "log", "sqrt", "sin", "cos", "abs", "floor", "round")
FUNCTIONS = (*ONE_ARGUMENT, "min", "max")
RESERVED = ("t", "pi", *FUNCTIONS)
MOST_TERMS, DEEPEST = 2000, 200
TOO_BIG = (
    f"it is too big. A formula may have {MOST_TERMS:,} terms in a row, and {DEEPEST} operations "
    "inside one another. Use a Table for values that change with time, or groups for many ages."
)

ARITHMETIC = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}
OPERATIONS: dict[str, Callable[..., Any]] = {
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "**": np.power},
    **{name: getattr(np, name) for name in ONE_ARGUMENT},
    **{"round": np.rint, "min": np.minimum, "max": np.maximum},
    "<": lambda a, b: 1.0 * (a < b),
    "<=": lambda a, b: 1.0 * (a <= b),
    "==": lambda a, b: 1.0 * (a == b),
    "if": lambda test, a, b: np.where(test != 0, a, b),
}


class Operation(NamedTuple):
    op: str  # a key of OPERATIONS, or "mix"
    args: tuple["Term", ...]


Term = Operation | str | float  # a str is a name, such as "I", or "I[child]" for one group


class Expression:
    """A checked formula. `role` says in error messages what the formula is for.

    >>> rate = Expression("beta * I / N")
    >>> rate.names
    ('beta', 'I', 'N')
    >>> float(rate.evaluate({"beta": 0.5, "I": 10, "N": 1000}))
    0.005
    """

    def __init__(self, formula: str | float, role: str = "The rate") -> None:
        if isinstance(formula, Real) and not isinstance(formula, bool):
            if not 0 <= float(formula) < math.inf:
                raise ValueError(f"{role} is {formula}. It must be finite, and zero or more.")
        elif not isinstance(formula, str):
            raise TypeError(
                f'{role} must be a number, or a formula in quotes such as "beta * I / N", '
                f"not {type(formula).__name__}. Give anything else a name, and put it in params."
            )
        self.text, self.role = " ".join(str(formula).split()), role
        try:
            tree = self.tree
            self.term = _term(tree)
            if depth(self.term) > DEEPEST:
                raise RecursionError
        except (ValueError, RecursionError, MemoryError) as error:
            cause = error if isinstance(error, ValueError) else TOO_BIG
            raise ValueError(f"{role}, {self}, cannot be read: {cause}") from None
        called = {node.func for node in ast.walk(tree) if isinstance(node, ast.Call)}
        nodes = [n for n in ast.walk(tree) if isinstance(n, ast.Name) and n not in called]
        names = dict.fromkeys(node.id for node in sorted(nodes, key=lambda n: n.col_offset))
        self.names = tuple(name for name in names if name not in RESERVED)
        self.uses_time, self.uses_pi = "t" in names, "pi" in names

    @property
    def tree(self) -> ast.expr:
        """The formula as Python reads it."""
        if "^" in self.text:
            raise ValueError("write ** for a power, not ^.")
        if "lambda" in "".join(c if c.isalnum() or c == "_" else " " for c in self.text).split():
            raise ValueError(
                "Python reserves the word lambda. Write lam or λ, and only the formula."
            )
        try:
            return ast.parse(self.text, mode="eval").body
        except SyntaxError as error:
            fix = "write it as Python arithmetic, with * for every product."
            raise ValueError(TOO_BIG if "too many" in error.msg else fix) from None

    def evaluate(self, values: Mapping[str, Any]) -> np.ndarray:
        """The formula's value, given a number or an array for each name (and for t, if used)."""
        with np.errstate(all="ignore"):  # callers check the result, and explain it better
            return np.asarray(value_of(self.term, values))

    def __reduce__(self) -> tuple:
        return Expression, (self.text, self.role)  # a deep term is too much for pickle

    def __repr__(self) -> str:
        return repr(self.text)

    def __str__(self) -> str:
        return repr(self.text if len(self.text) <= 200 else f"{self.text[:60]} ...")


def value_of(term: Term, values: Mapping[str, Any]) -> Any:
    if isinstance(term, Operation):
        return OPERATIONS[term.op](*[value_of(arg, values) for arg in term.args])
    return np.asarray(values[term] if isinstance(term, str) else term, dtype=float)


def parts(term: Term) -> Iterator[Term]:
    """A term and everything inside it."""
    waiting = [term]
    while waiting:
        yield (part := waiting.pop())
        if isinstance(part, Operation):
            waiting += part.args[::-1]


def depends_on(term: Term, names: Collection[str]) -> bool:
    return any(isinstance(part, str) and part in names for part in parts(term))


def substituted(term: Term, names: Mapping[str, Term]) -> Term:
    if isinstance(term, Operation):
        return Operation(term.op, tuple(substituted(arg, names) for arg in term.args))
    return names.get(term, term) if isinstance(term, str) else term


def depth(term: Term) -> int:
    return 1 + max(map(depth, term.args)) if isinstance(term, Operation) else 0


def joined(op: str, terms: Sequence[Term]) -> Term:
    """a + b + c + ..., say. A long row is cut into halves, so that it does not nest deeply."""
    if len(terms) > MOST_TERMS:
        raise ValueError(TOO_BIG)
    if len(terms) > 16:
        terms = joined(op, terms[: len(terms) // 2]), joined(op, terms[len(terms) // 2 :])
    return reduce(lambda a, b: _op(op, a, b), terms)


def as_python_reads(name: Any) -> Any:
    """Python reads look-alike letters (the micro sign and Greek mu) as one, so we must too."""
    return unicodedata.normalize("NFKC", name) if isinstance(name, str) else name


def _op(op: str, *args: Term) -> Operation:
    return Operation(op, args)


def _term(node: ast.expr) -> Term:
    """Rewrite Python's syntax tree in our few operations, and refuse all else."""
    match node:
        case ast.Constant(value=int() | float() as value):
            if not value < 1e308:
                raise ValueError("a number in it is too large.")
            return float(value)
        case ast.Name(id=name) if name in FUNCTIONS:
            raise ValueError(f"{name} is a function. Call it, as in {name}(x), or rename it.")
        case ast.Name(id=name):
            return math.pi if name == "pi" else name
        case ast.Subscript(value=ast.Name(id=name), slice=ast.Constant(value=str(group))):
            return f"{name}[{group}]"
        case ast.UnaryOp(op=ast.UAdd()):
            return _term(node.operand)
        case ast.UnaryOp(op=ast.USub()):
            return _op("-", 0.0, _term(node.operand))
        case ast.UnaryOp(op=ast.Not()):
            return _op("==", _term(node.operand), 0.0)
        case ast.BinOp(op=op) if type(op) in ARITHMETIC:
            return _arithmetic(node)
        case ast.BinOp(op=ast.Pow()):
            return _op("**", _term(node.left), _term(node.right))
        case ast.BinOp(op=ast.FloorDiv() | ast.Mod() as op):
            a, b = _term(node.left), _term(node.right)
            whole = _op("floor", _op("/", a, b))
            return whole if isinstance(op, ast.FloorDiv) else _op("-", a, _op("*", b, whole))
        case ast.Compare():
            sides = [_term(side) for side in (node.left, *node.comparators)]
            return joined("*", list(map(_comparison, node.ops, sides, sides[1:])))
        case ast.BoolOp(op=ast.And()):
            *firsts, last = map(_term, node.values)
            return _first_of([(_op("==", each, 0.0), 0.0) for each in firsts], last)
        case ast.BoolOp(op=ast.Or()):
            *firsts, last = map(_term, node.values)
            return _first_of([(each, each) for each in firsts], last)
        case ast.IfExp():
            options = []
            while isinstance(node, ast.IfExp):
                options.append((_term(node.test), _term(node.body)))
                node = node.orelse
            return _first_of(options, _term(node))
        case ast.Call(func=ast.Name(id=name), keywords=[]) if name in (*FUNCTIONS, "mix"):
            return _call(name, [_term(arg) for arg in node.args])
    raise ValueError(
        f"{ast.unparse(node)} is not allowed. Use arithmetic, comparisons, `a if c else b`, "
        f"pi, t, and the plain functions {' '.join(FUNCTIONS)}."
    )


def _arithmetic(node: ast.expr) -> Term:
    """A row of sums and differences, or of products and quotients."""
    assert isinstance(node, ast.BinOp)
    op, inverse, unit = ("+", "-", 0.0) if ARITHMETIC[type(node.op)] in "+-" else ("*", "/", 1.0)
    row = []
    while isinstance(node, ast.BinOp) and ARITHMETIC.get(type(node.op)) in (op, inverse):
        row.append((ARITHMETIC[type(node.op)], _term(node.right)))
        node = node.left
    if len(row) <= 16:
        return reduce(lambda a, b: _op(b[0], a, b[1]), row[::-1], _term(node))
    others = [term if sign == op else _op(inverse, unit, term) for sign, term in row[::-1]]
    return joined(op, [_term(node), *others])


def _first_of(options: list[tuple[Term, Term]], otherwise: Term) -> Term:
    """The value that goes with the first true test. A long list is cut into halves."""
    if len(options) <= 16:
        return reduce(lambda rest, option: _op("if", *option, rest), options[::-1], otherwise)
    if len(options) > MOST_TERMS:
        raise ValueError(TOO_BIG)
    early, late = options[: len(options) // 2], options[len(options) // 2 :]
    any_early = joined("+", [_op("abs", test) for test, _ in early])
    return _op("if", any_early, _first_of(early, 0.0), _first_of(late, otherwise))


def _comparison(op: ast.cmpop, a: Term, b: Term) -> Term:
    match op:
        case ast.Lt() | ast.LtE():
            return _op("<" if isinstance(op, ast.Lt) else "<=", a, b)
        case ast.Gt() | ast.GtE():
            return _op("<" if isinstance(op, ast.Gt) else "<=", b, a)
        case ast.Eq():
            return _op("==", a, b)
        case ast.NotEq():
            return _op("-", 1.0, _op("==", a, b))
    raise ValueError("compare with <, <=, >, >=, == or !=.")


def _call(name: str, args: list[Term]) -> Term:
    if name in (*ONE_ARGUMENT, "mix"):
        if len(args) != 1:
            raise ValueError(f"{name} takes one argument.")
        return _op(name, *args)
    if len(args) < 2:
        raise ValueError(f"{name} takes two arguments or more.")
    return joined(name, args)
