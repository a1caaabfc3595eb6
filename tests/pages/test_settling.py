from pages.settling import Settling
from storage.versions import Version


def version(campaign_end, p50_gwh, uncertainty_pct=10.0):
    maturity = campaign_end and {"campaign_end": f"{campaign_end}T23:50:00+00:00", "uncertainty_pct": uncertainty_pct}
    return Version(1, "", "", "", {}, {"p50_mwh": 1000 * p50_gwh, "long_term_mean_ms": 7.0}, maturity)


def test_the_last_month_is_measured_against_todays_p50():
    versions = [version(None, 70), version("2021-02-01", 80, 14), version("2021-04-01", 102), version("2021-05-05", 99)]
    assert Settling.of(versions[:2]) is None
    assert Settling.of([*versions, version("2021-05-05", 100, 8)]).sentence == (
        "With the data since 2021-04-01, the P50 has stayed within 2.0% of today's. Its uncertainty was 14.0% at "
        "first, and is now 8.0%."
    )
