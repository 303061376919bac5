"""The compiled filter against the plain one in `course.pomp.filtering`, draw for draw."""

import _thread
import threading
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import course
from course import Cases, Flow, Model, Pomp, Table
from course._engine import filtering, limits
from course._engine.launching import new_table
from course._engine.running import Workers, new_key
from course._engine.stepping import Stepper
from course.model.problem import Problem
from tests.models import SIR, measles
from tests.outbreaks import kikwit, town

START = {"S": "round(eta * N)", "I": 5, "R": "N - round(eta * N) - 5"}
PARAMS = {"beta": 25.0, "gamma": 0.5, "eta": 0.035, "rho": 0.6, "k": 5.0, "N": 38_000}
CASES = Cases(np.arange(1.0, 13), [2, 1, np.nan, 4, 0, 9, 7, np.nan, np.nan, 30, 25, 41])
LAWS = {
    "Poisson": (
        course.Poisson("rho * recovery + k"),
        lambda y, n, p: stats.poisson.logpmf(y, p["rho"] * n + p["k"]),
    ),
    "Binomial": (
        course.Binomial("recovery + 20", "rho / 2"),
        lambda y, n, p: stats.binom.logpmf(y, n + 20, p["rho"] / 2),
    ),
    "NegativeBinomial": (
        course.NegativeBinomial("rho * recovery", "k"),
        lambda y, n, p: stats.nbinom.logpmf(y, p["k"], p["k"] / (p["k"] + p["rho"] * n)),
    ),
    "Normal": (
        course.Normal("rho * recovery", "k + recovery"),
        lambda y, n, p: np.log(
            stats.norm.cdf(y + 0.5, p["rho"] * n, p["k"] + n)
            - (y > 0) * stats.norm.cdf(y - 0.5, p["rho"] * n, p["k"] + n)
        ),
    ),
}


def both(name):
    """One model: declared, and as functions that make the same draws and are weighed by SciPy."""
    law, log_chance = LAWS[name]

    def initial(p):
        S = np.rint(p["eta"] * p["N"])
        return {"S": S, "I": 5, "R": p["N"] - S - 5, "recovery": 0}

    def step(state, p, t, dt, rng):
        start, values = {c: state[c] for c in "SIR"}, {n: p[n] for n in ("beta", "gamma", "N")}
        options = {"whole": True, "noise": "use", "runs": len(state["S"]), "t0": t}
        problem = Problem(SIR, start, values, [t + dt], **options)
        with Workers(1) as workers:
            table = new_table(problem, np.int64)
            Stepper(problem, 0.25).all_the_way(table, new_key(rng), workers)
        return dict(zip(["S", "I", "R", "recovery"], table[[0, 1, 2, 4], :, 0], strict=True))

    pieces = {"initial": initial, "step": step, "measure": step}
    pieces["log_density"] = lambda y, state, p: log_chance(y, state["recovery"], p)
    declared = Pomp(SIR, CASES, t0=0, dt=0.25, initial=START, reports=law)
    return declared, Pomp.from_functions(CASES, t0=0, dt=1, **pieces)


@pytest.mark.parametrize("law", LAWS)
def test_a_filter_gives_what_the_plain_one_does(law):
    options = {"particles": 777, "track": ["I", "recovery / gamma"], "seed": 1}
    ours, plain = (pomp.particle_filter(PARAMS, **options) for pomp in both(law))
    np.testing.assert_allclose(ours.to_frame(), plain.to_frame(), rtol=1e-9)
    assert np.isfinite(ours.loglik) and ours.loglik_by_time[2] == 0 and ours.ess[2] == 777


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    "estimate",
    [
        {"beta": "positive", "eta": "probability", "rho": (0.2, 0.9), "k": (1, np.inf)},
        {"beta": (-np.inf, 60), "gamma": (-np.inf, np.inf)},
    ],
)
def test_so_does_a_fit_with_every_kind_of_range(estimate):
    options = {"iterations": 2, "particles": 450, "jog": 0.05, "seed": 2}
    ours, plain = (pomp.fit(PARAMS, estimate, **options) for pomp in both("NegativeBinomial"))
    for name, trace in plain.trace.items():
        np.testing.assert_allclose(ours.trace[name], trace, rtol=1e-9)
    assert ours.estimates != {name: PARAMS[name] for name in estimate}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("particles", [1, 7, 200, 201, 1001])
def test_neither_threads_nor_tracking_change_a_bit(particles, monkeypatch):
    monkeypatch.setattr(filtering, "WORTH_A_THREAD", 1)
    ebola = dict(b=0.3, q=0.15, sigma=0.1, gamma=0.15, f=0.8, rho=0.92, k=10, N=200_000)
    for pomp, params in [(measles(), PARAMS), (kikwit(), ebola)]:
        one, *others = (
            pomp.particle_filter(params, particles=particles, seed=3, threads=n, track=track)
            for n, track in [(1, []), (2, []), (5, []), (3, ["I"])]
        )
        for other in others:
            np.testing.assert_array_equal(one.loglik_by_time, other.loglik_by_time)
            np.testing.assert_array_equal(one.ess, other.ess)


def test_nor_do_they_with_large_counts_or_with_threads_that_keep_falling_asleep(monkeypatch):
    pomp, params = town("London")
    one = pomp.particle_filter(params, particles=150, seed=4, threads=1)
    monkeypatch.setattr(filtering, "MOST_LOOKS", 1)
    many = pomp.particle_filter(params, particles=150, seed=4, threads=4)
    np.testing.assert_array_equal(one.loglik_by_time, many.loglik_by_time)


def still(law, times=(1, 2, 3), dt=1, rate=0):
    cases = Cases(times, np.ones(len(times)))
    model = Model(Flow("S", "I", rate), Flow("I", "S", 0 if rate == 0 else 1))
    return Pomp(model, cases, t0=0, dt=dt, initial={"S": 500}, reports=law)


@pytest.mark.parametrize("threads", [1, 4])
@pytest.mark.parametrize(
    ("pomp", "cause"),
    [
        (still(course.Poisson("2.5 - t")), "mean of the reports.* -0.5 at t = 3"),
        (still(course.Binomial("S + t / 2", 0.1)), "n of the reports.* 500.5 at t = 1"),
        (still(course.Binomial("S", "t / 2")), "p of the reports.* 1.5 at t = 3"),
        (still(course.NegativeBinomial(1, "I / I")), "size of the reports.* nan at t = 1"),
        (still(course.Poisson(1), rate="1.5 - t"), "negative at t = 2"),
    ],
)
def test_one_threads_fault_ends_them_all(pomp, cause, threads):
    with pytest.raises(ValueError, match=cause):
        pomp.particle_filter({}, particles=5000, threads=threads)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    "work",
    [
        lambda pomp, n: pomp.particle_filter(PARAMS, particles=n, track=["I", "S / N"]),
        lambda pomp, n: pomp.fit(PARAMS, {"beta": "positive"}, particles=n, iterations=2),
        lambda pomp, n: pomp.forecast(PARAMS, [13], particles=n),
    ],
    ids=["filter", "fit", "forecast"],
)
def test_work_that_would_just_outgrow_the_memory_is_refused(work, monkeypatch):
    pomp = both("Poisson")[0]
    work(pomp, 100)  # so that we do not measure the compiler
    tracemalloc.start()
    work(pomp, 50_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    monkeypatch.setattr(limits, "TOO_SMALL_TO_ASK", 0)
    monkeypatch.setattr(limits, "free_memory", lambda: 0.95 * peak)
    with pytest.raises(MemoryError, match="fewer particles"):
        work(pomp, 50_000)


def test_a_law_that_the_kernel_would_ignore_is_refused():
    class Flat(course.Poisson):
        def log_density(self, report, values):
            return 0.0

    with pytest.raises(TypeError, match="from_functions"):
        still(Flat(1))


def test_a_law_reads_its_table_at_each_report_and_not_beyond_its_end():
    pomp = still(course.Poisson("effort"))
    result = pomp.particle_filter({"effort": Table([0, 4], [0, 8])}, particles=3)
    np.testing.assert_allclose(result.loglik_by_time, stats.poisson.logpmf(1, [2, 4, 6]))
    with pytest.raises(ValueError, match="effort"):
        pomp.particle_filter({"effort": Table([0, 2], [1, 1])})


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(("times", "dt"), [([1e6], 1e-3), (np.arange(1.0, 1e5), 1e-3)])
def test_the_stop_button_ends_a_filter_of_hours(times, dt, threads):
    still(course.Poisson(1), rate=1).particle_filter({})  # so that we do not stop the compiler
    before, pomp = threading.active_count(), still(course.Poisson(1), times, dt, rate=1)
    (button := threading.Timer(1.0, _thread.interrupt_main)).start()
    with pytest.raises(KeyboardInterrupt):
        pomp.particle_filter({}, threads=threads)
    button.join()
    assert threading.active_count() <= before
