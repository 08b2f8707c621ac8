"""Small kernels against results worked out another way."""

import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import integrate, stats

import smokecast
from smokecast.cohorts.burden.age_sums import life_expectancy
from smokecast.cohorts.burden.deaths import EVENLY, fill_survivors, new_ageing
from smokecast.cohorts.policy.single_ages import single_ages
from smokecast.cohorts.simd import constant, scratch, tiled, tiles, untiled
from smokecast.cohorts.simd.views import tile_of
from smokecast.datasets.exposure import limited_mean, point_weights
from smokecast.datasets.model import Exposure
from smokecast.domain.age_and_sex import AGES, WIDTHS
from smokecast.support.sampling import Sampler
from tests.forecast.test_numpy_model import SCENARIOS


def test_life_expectancy_matches_an_integrated_gompertz_curve():
    age = np.arange(0, 130, 0.01)
    hazard = 0.0005 + 0.00004 * np.exp(0.095 * age)
    alive = np.exp(-integrate.cumulative_trapezoid(hazard, age, initial=0))
    group = np.searchsorted(AGES, age, side="right") - 1
    rates = np.bincount(group, hazard * alive) / np.bincount(group, alive)
    found = life_expectancy(rates.reshape(-1, 1, 1))[0, 0]
    assert found == pytest.approx(integrate.trapezoid(alive, age), abs=0.02)


def test_life_expectancy_falls_with_any_rate_however_high():
    for age in range(len(AGES)):
        rates = np.full((len(AGES), 1, 200), 0.01)
        rates[age, 0] = np.append(0, np.geomspace(1e-4, 50, 199))
        found = life_expectancy(rates)[0]
        assert (np.diff(found) <= 0).all() and found[-1] < found[0]
        assert found[-1] > 0


def test_survivors_carry_one_years_gain_along_its_cohorts():
    change, found = np.zeros((len(AGES), 8, 1)), scratch(len(AGES), 8)
    change[AGES == 50, 1] = -0.02
    arguments = tiled(change), EVENLY, new_ageing(np.full(8, 0.3)), found
    change, spread, ageing, extra = tile_of(arguments, 0)
    for a in range(len(AGES)):
        fill_survivors(a, change[a], spread, ageing, extra[a])
    extra = untiled(found)[..., 0]
    assert extra[AGES == 50, 1] == pytest.approx(np.expm1(0.01))
    assert extra[AGES == 50, 3] == pytest.approx(np.expm1(0.02) * 3 / 5)
    assert extra[AGES == 55, 6] == pytest.approx(np.expm1(0.02))
    np.testing.assert_allclose(WIDTHS @ extra[:, 2:], 5 * np.expm1(0.02), rtol=1e-5)


@pytest.mark.parametrize(("mean", "sd"), [(12, 5), (3, 6), (80, 20)])
def test_a_curves_mean_over_a_gamma_is_exact(mean, sd):
    doses, rr = np.array([0, 5, 20, 50.0]), np.array([1, 3, 4, 11.0])
    weights = point_weights(limited_mean(Exposure(np.array([mean]), np.array([sd])), doses), doses)
    quantiles = stats.gamma((mean / sd) ** 2, scale=sd**2 / mean).ppf((np.arange(1e5) + 0.5) / 1e5)
    assert weights[0] @ rr == pytest.approx(np.interp(quantiles, doses, rr).mean(), rel=1e-4)


def test_single_ages_keep_each_groups_mean():
    rng = np.random.default_rng(0)
    shares = rng.uniform(0, 0.6, (3, len(AGES), 50)) * (AGES >= 10)[:, None]
    by_age = tiled(shares.swapaxes(0, 1))
    smooth = untiled(single_ages(by_age, constant(0, len(AGES), 3), 3).current, 50)
    assert smooth.min() >= 0 and not smooth[:, :10].any()
    np.testing.assert_allclose(smooth.reshape(3, -1, 5, 50).mean(axis=2), shares[:, 1:], atol=1e-6)


def test_draws_are_centred_and_belong_to_their_name():
    sampler = Sampler(seed=1, draws=100)
    first = sampler.normal("dose", "ESP")
    assert first.mean() == pytest.approx(0, abs=1e-12)
    assert first.std() == pytest.approx(1, abs=0.01)
    assert abs(np.corrcoef(first, sampler.normal("dose", "FRA"))[0, 1]) < 0.3
    np.testing.assert_array_equal(first, Sampler(1, 100).normal("dose", "ESP"))
    assert Sampler(1, 0).normal("dose", "ESP").tolist() == [0]


def test_kernels_read_no_memory_that_they_have_not_written(monkeypatch):
    scenarios = [{"name": name, "end_year": 2045, **keys} for name, keys in SCENARIOS.items()]
    allocate = tiles._allocate

    def tables(leftover):
        def dirty(*shape):
            memory = allocate(*shape)
            memory["lanes"] = leftover
            return memory

        monkeypatch.setattr(tiles, "_allocate", dirty)
        found = smokecast.run(scenarios, locations="ESP", draws=20, detail=True)
        return found.summary, found.by_cause, found.by_age, found.pafs, found.cohorts

    clean = tables(0)
    for leftover in (np.nan, 1e30):
        for one, other in zip(clean, tables(leftover), strict=True):
            assert one.equals(other)


GAINS = """
import sys, smokecast
policy = {"name": "P", "end_year": 2030, "policies": [{"type": "quit_rate", "multiplier": 2}]}
target = {"name": "T", "end_year": 2030, "target": {"prevalence": 0, "year": 2026}}
summary = smokecast.run(policy, target, data=sys.argv[1], draws=0).summary
print(*summary.query("measure == 'cumulative_ylls_averted' and year == 2030")["mean"])
"""


def test_kernels_give_the_same_as_plain_python(reference_case):
    """With the compiler off, an index out of range is an error and not a wrong number."""

    def gains(**settings):
        command = [sys.executable, "-W", "error::RuntimeWarning", "-c", GAINS]
        done = subprocess.run(
            [*command, reference_case / "dataset"],
            env=os.environ | settings,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return [float(gain) for gain in done.stdout.split()]

    compiled = gains()
    assert min(compiled) > 0
    assert gains(NUMBA_DISABLE_JIT="1") == pytest.approx(compiled, rel=1e-4)
