import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import longwind
from tests.weather import region

SITE, REFERENCES = region(6, 2, noise=0.5)
SITE["speed"] *= 1 + 0.15 * np.sin(2 * np.pi * SITE.index.hour / 24)
HIDDEN = SITE.index.year != 2013


@pytest.fixture(scope="module")
def result():
    return longwind.long_term(SITE.loc["2013"], REFERENCES)


def lull_hours(speed):
    spells = (speed < 4).groupby(((speed < 4) != (speed < 4).shift()).cumsum()).sum()
    return (spells**2).sum() / spells.sum()


def test_a_realisation_has_the_ramps_and_lulls_that_the_series_lacks(result):
    realised, smooth, truth = (wind["speed"][HIDDEN] for wind in (result.realisation(), result.series, SITE))
    for lag in (1, 6):
        assert realised.diff(lag).std() == pytest.approx(truth.diff(lag).std(), rel=0.05)
    assert smooth.diff().std() < 0.9 * truth.diff().std()
    assert lull_hours(realised) == pytest.approx(lull_hours(truth), rel=0.25)
    np.testing.assert_allclose(
        *(speed.groupby(speed.index.hour).mean() / speed.mean() for speed in (realised, SITE.loc["2013", "speed"])),
        atol=0.03,
    )


def test_a_realisation_keeps_the_mean_and_distribution_of_the_series(result):
    realised, levels = result.realisation(3), [0.05, 0.25, 0.5, 0.75, 0.99]
    assert realised["speed"].mean() == pytest.approx(result.mean_speed, rel=0.003)
    np.testing.assert_allclose(realised["speed"].quantile(levels), result.series["speed"].quantile(levels), rtol=0.02)
    assert realised["direction"].dropna().between(0, 360, "left").all()


def test_measured_hours_stay_and_join_without_a_jump():
    campaign = SITE.loc["2013"][SITE.loc["2013"].index.day_of_year % 7 != 0]
    result = longwind.long_term(campaign, REFERENCES)
    realised = result.realisation(0)
    np.testing.assert_allclose(realised.loc[campaign.index], campaign)
    seams = pd.Series(realised.index.isin(campaign.index), realised.index).astype(int).diff().abs() == 1
    assert realised["speed"].diff()[seams].std() < 1.15 * SITE["speed"].diff().std()
    assert realised.equals(result.realisation(0)) and not realised.equals(result.realisation(1))


def test_ten_minutes_keep_each_hours_mean_and_the_campaigns_turbulence():
    fine = SITE.loc["2013":"2014"].resample("10min").interpolate()
    fine["speed"] *= np.exp(lfilter([0.06], [1, -0.6], np.random.default_rng(0).standard_normal(len(fine))))
    result = longwind.long_term(fine.loc["2013"].assign(speed_std=0.12 * fine["speed"]), REFERENCES)
    realised, hourly = result.realisation(minutes=10), result.realisation()
    np.testing.assert_allclose(realised["speed"].resample("h").mean(), hourly["speed"], atol=1e-6)
    assert realised.loc["2014", "speed"].diff().std() / realised.loc["2014", "speed"].mean() == pytest.approx(
        fine.loc["2014", "speed"].diff().std() / fine.loc["2014", "speed"].mean(), rel=0.1
    )
    assert realised["speed_std"].mean() / realised["speed"].mean() == pytest.approx(0.12, rel=0.01)


def test_too_little_data_gives_a_reason(result):
    with pytest.raises(longwind.LongwindError, match="measured every 10 minutes"):
        result.realisation(minutes=10)
    with pytest.raises(longwind.LongwindError, match="unbroken spans"):
        longwind.long_term(SITE.loc["2013-01-01":"2013-01-07"], REFERENCES).realisation()


def test_a_gap_in_the_references_stays_a_gap():
    references = {"a": REFERENCES["a"].drop(REFERENCES["a"].loc["2011-03"].index)}
    realised = longwind.long_term(SITE.loc["2013"], references).realisation()["speed"]
    assert realised.isna().equals(pd.Series(realised.index.strftime("%Y-%m") == "2011-03", realised.index))
