import math

import numpy as np
import pytest
from scipy import stats

from gtexact.experiments.stats import Mean, Share, halfway


@pytest.mark.parametrize(("yes", "trials"), [(0, 10), (10, 10), (1, 1), (37, 200)])
def test_share_has_wilsons_interval(yes, trials):
    expected = stats.binomtest(yes, trials).proportion_ci(method="wilson")
    assert Share(yes, 0, trials).estimate()[1:] == pytest.approx(tuple(expected))


def test_undecided_trials_widen_the_band_both_ways():
    _, low, high = Share(40, 20, 100).estimate()
    assert low == pytest.approx(Share(40, 0, 100).estimate().low)
    assert high == pytest.approx(Share(60, 0, 100).estimate().high)


def test_running_mean_equals_scipy_also_with_zeros():
    values = np.random.default_rng(0).exponential(size=30)
    running = Mean()
    for value in values:
        running.add(value)
    padded = np.append(values, np.zeros(12))
    for mean, data in (
        (running, values),
        (Mean.of(values), values),
        (running.with_zeros(42), padded),
    ):
        interval = stats.ttest_1samp(data, 0).confidence_interval()
        assert mean.estimate() == pytest.approx((data.mean(), *interval))


@pytest.mark.parametrize("trials", [20, 200])
def test_halfway_interval_covers_the_truth_on_a_lopsided_curve(trials):
    x = np.arange(0.9, 1.61, 0.05)
    chances = np.exp(-math.log(2) * np.exp((1.22 - x) / 0.1))
    rng = np.random.default_rng(1)
    intervals = [
        halfway(x, [Share(yes, 0, trials) for yes in rng.binomial(trials, chances)])
        for _ in range(80)
    ]
    assert sum(low <= 1.22 <= high for _, low, high in intervals) >= 70
    assert np.mean([high - low for _, low, high in intervals]) < 0.7 / math.sqrt(trials)


def test_halfway_is_open_where_the_trials_do_not_bound_it():
    value, low, high = halfway([1, 2], [Share(0, 0, 50), Share(5, 0, 50)])
    assert math.isnan(value) and high == math.inf
    _, low, high = halfway([1, 2, 3], [Share(0, 50, 50), Share(0, 50, 50), Share(50, 0, 50)])
    assert low == -math.inf and 2 < high < 3
