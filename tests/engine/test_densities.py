"""The chance of a report under each law, from the smallest arguments to the largest."""

import math

import numpy as np
import pytest
from scipy import special, stats

from course import Binomial, NegativeBinomial, Normal, Poisson

REPORTS = [0, 1, 2, 9, 10, 57, 4000]
RNG = np.random.default_rng(1)
MEANS, SIZES = 10 ** RNG.uniform(-6, 6, (2, 500))


def ours(law, report, a, b=0.0):
    return law.log_density(report, {"a": a, "b": b, "t": 0})


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-10)


@pytest.mark.parametrize("report", REPORTS)
def test_poisson(report):
    means = np.r_[0, 5e-324, 1e-305, MEANS, 9e15]
    assert_close(ours(Poisson("a"), report, means), stats.poisson.logpmf(report, means))


def exact_ways(x, report):
    """log Γ(x + report) - log Γ(x) - log(report!), as the plain sum that it is."""
    return np.array([math.fsum(np.log(each + np.arange(report))) for each in x]) - math.lgamma(
        report + 1
    )


@pytest.mark.parametrize("report", REPORTS)
def test_binomial(report):
    n, p = np.floor(np.r_[MEANS, 1e15, report]), np.r_[SIZES / (1 + SIZES), 1e-14, 0.3]
    missed = np.maximum(n - report, 0)
    expected = exact_ways(missed + 1, report) + report * np.log(p) + missed * np.log1p(-p)
    assert_close(ours(Binomial("a", "b"), report, n, p), np.where(n < report, -np.inf, expected))
    for n, p in [(report, 1), (report + 1, 1), (report, 0), (0, 0.5)]:
        assert_close(ours(Binomial("a", "b"), report, n, p), stats.binom.logpmf(report, n, p))


@pytest.mark.parametrize("report", REPORTS)
def test_negative_binomial(report):
    mean, size = np.r_[0, MEANS, 3, 3, 3, 3], np.r_[2, SIZES, 1e-300, 9.999, 10, 1e15]
    expected = exact_ways(size, report) - size * np.log1p(mean / size)
    expected += special.xlogy(report, mean / (mean + size))
    law = NegativeBinomial("a", "b")
    assert_close(found := ours(law, report, mean, size), expected)
    # One size for all takes a short cut, which must not show: blocks differ with the threads.
    assert found.tolist() == [ours(law, report, *each) for each in zip(mean, size, strict=True)]


@pytest.mark.parametrize("report", REPORTS)
def test_normal_far_into_both_tails(report):
    z, sd = np.linspace(-80, 80, 641), 10 ** np.random.default_rng(2).uniform(-1, 3, 641)
    mean = report + z * sd
    wider, narrower = (special.log_ndtr(-abs(z) + half / sd) for half in (0.5, -0.5))
    strip = wider + np.log(-np.expm1(narrower - wider))
    expected = strip if report else special.log_ndtr((0.5 - mean) / sd)
    assert_close(ours(Normal("a", "b"), report, mean, sd), expected)
