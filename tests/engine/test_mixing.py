"""Long rows of a contact matrix, which are compiled as a loop, against NumPy's product."""

import numpy as np
import pytest

import course
from course import Flow, Model
from course._engine.kernels import generating, mixing
from course._engine.kernels.compiling import BLOCK
from course._engine.kernels.event_loop import generate_loop
from course.model.expressions import Operation, joined


@pytest.mark.parametrize("block", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_rows_of_any_length_match_a_matrix_product(seed, block):
    rng = np.random.default_rng(seed)
    size, own, columns = 60, [60, 30, 0][seed % 3], BLOCK if block else 1
    names = tuple(f"x{i}" for i in range(size))
    matrix = rng.normal(size=(12, size)) * (
        rng.random((12, size)) < np.linspace(0.2, 1, 12)[:, None]
    )
    matrix[:, 7] = 0
    terms = tuple(
        joined("+", [Operation("*", pair) for pair in zip(row, names, strict=True) if pair[0]])
        for row in matrix.tolist()
    )
    assert {bool(mixing.long_weighted_sum(term)) for term in terms} == {False, True}
    x, out = rng.normal(size=(size, columns)), np.empty((12, columns))
    x[own:] = x[own:, :1]
    expected = matrix @ x
    x[7] = np.nan  # as I / N is in an empty group, which nobody meets
    p = x[own:, 0].copy()
    function = generating.generate(terms, names[:own], names[own:], block=block).ctypes
    pointers = (array.ctypes.data_as(function.argtypes[1]) for array in (x, p, out))
    function(0.0, *pointers, columns)
    np.testing.assert_allclose(out, expected, atol=1e-12)


@pytest.mark.parametrize("runs", [1, 64])
def test_exact_runs_are_those_of_the_rows_written_out(runs, monkeypatch):
    contacts = np.random.default_rng(1).random((25, 25)) / 5
    flows = Flow("S", "I", "mix(I / 50)"), Flow("I", "R", 1)
    model = Model(*flows, groups=range(25), contacts=contacts)

    def infected():
        generating.generate.cache_clear()
        generate_loop.cache_clear()
        return course.gillespie(model, {"S": 48, "I": 2}, {}, [0, 1, 3], runs=runs, seed=1)["I"]

    looped = infected()
    monkeypatch.setattr(mixing, "LONG", np.inf)
    np.testing.assert_array_equal(looped, infected())
    assert looped[:, -1].min() > 50
