"""The step that makes a realisation: a long-term series with the hour-to-hour variability of real wind."""

from dataclasses import dataclass

import pandas as pd

from longwind.assessment.inputs import Inputs
from longwind.findings import Finding
from longwind.mcp.result import LongTermResult
from longwind.realisation.hourly import TooLittleData


@dataclass(frozen=True)
class Realisation:
    """A realisation of the long-term wind, for results that depend on the order of the hours."""

    wind: pd.DataFrame | None  # hourly speed and direction over the long-term window; None with too little data
    findings: tuple[Finding, ...] = ()


def realise(inputs: Inputs, result: LongTermResult) -> Realisation:
    """Draw the realisation for the site's seed, or return a finding if there is too little data for one."""
    try:
        return Realisation(result.in_window(result.realisation(inputs.site.seed)))
    except TooLittleData as reason:
        return Realisation(
            None, (Finding("no-realisation", f"{reason} The smoother long-term series is used instead."),)
        )
