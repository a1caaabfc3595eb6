"""The names of earlier releases still work, and agree with the names that are preferred."""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import pytest

from longwind.findings import Finding, added_uncertainty_pct, doubt_pct
from longwind.findings.reviews import CorrectionSwitches
from longwind.height.api import ExtrapolatedSpeed, Lifted
from longwind.quality.concurrent_reference import ConcurrentReference
from longwind.quality.flags import Flag, Flags
from longwind.quality.inspection import Inspection
from longwind.sources import Channel, Record

CUP = Channel("cup", "speed", 80)
SPEEDS = np.array([5.0, 6.0, 7.0])


@pytest.fixture
def flags():
    index = pd.date_range("2020-01-01", periods=len(SPEEDS), freq="h", tz="UTC")
    return Flags(Record(pd.DataFrame({"cup": SPEEDS}, index), [CUP], "test"))


def test_a_finding_takes_its_uncertainties_under_either_name():
    old = Finding("icing", "Iced.", speed_doubt_pct=3.0, energy_doubt_pct=1.0)
    assert old == Finding("icing", "Iced.", speed_uncertainty_pct=3.0, energy_uncertainty_pct=1.0)
    assert (
        (old.speed_uncertainty_pct, old.energy_uncertainty_pct) == (old.speed_doubt_pct, old.energy_doubt_pct) == (3, 1)
    )
    replaced = replace(old, speed_doubt_pct=4.0)
    assert replaced == replace(old, speed_uncertainty_pct=4.0) == old.with_uncertainty(speed_pct=4.0)
    assert (replaced.speed_uncertainty_pct, replaced.energy_uncertainty_pct) == (4, 1)
    assert doubt_pct([old, replaced]) == added_uncertainty_pct([old, replaced]) == 5


def test_a_findings_keys_are_the_released_ones():
    finding = Finding("icing", "Iced.", speed_uncertainty_pct=1.5, energy_uncertainty_pct=0.5)
    assert asdict(finding) == {
        "code": "icing",
        "message": "Iced.",
        "channel": None,
        "start": None,
        "end": None,
        "effect_pct": None,
        "p50_effect_pct": None,
        "speed_doubt_pct": 1.5,
        "energy_doubt_pct": 0.5,
        "evidence": None,
        "accepted": None,
        "severity": "warning",
        "action": finding.action,
        "cure": finding.remedy,
    }
    assert finding.unmended() == finding.without_correction()


def test_an_inspection_takes_its_reference_and_switches_under_either_name(flags):
    reference = ConcurrentReference("a", 50, SPEEDS, SPEEDS, SPEEDS, SPEEDS, ratio=2.0)
    switches = CorrectionSwitches((("icing", None),))
    for inspection in (
        Inspection(flags, reference, switches),
        Inspection(flags, reference=reference, corrections=switches),
        Inspection(flags, witness=reference, mends=switches),
        replace(Inspection(flags), witness=reference, mends=switches),
    ):
        assert inspection.reference is inspection.witness is reference
        assert inspection.corrections is inspection.mends is switches
        assert list(inspection.expected_speed) == [10, 12, 14]
    assert replace(Inspection(flags, reference), witness=None).reference is None


@pytest.mark.parametrize(("flag", "correct"), [("apply_flag", "apply_correction"), ("flagged", "corrected")])
def test_a_check_changes_data_under_either_name(flags, flag, correct):
    inspection, finding = Inspection(flags), Finding("icing", "Iced.")
    assert getattr(inspection, correct)(finding, CUP, 2 * SPEEDS) == finding
    assert getattr(inspection, flag)(finding, [CUP], SPEEDS > 6, Flag.ICING) == finding
    np.testing.assert_array_equal(flags.clean(CUP), [10, 12, np.nan])


def test_the_result_of_to_height_has_both_names():
    assert Lifted is ExtrapolatedSpeed
