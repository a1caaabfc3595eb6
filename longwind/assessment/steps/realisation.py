"""The long-term hours as they might have been, for whatever depends on their order."""

from dataclasses import dataclass

import pandas as pd

from longwind.assessment.inputs import Inputs
from longwind.findings import Finding
from longwind.mcp.result import LongTermResult
from longwind.realisation.hourly import TooLittleData


@dataclass(frozen=True)
class Realisation:
    wind: pd.DataFrame | None  # over the long-term window
    findings: tuple[Finding, ...] = ()


def realise(inputs: Inputs, result: LongTermResult) -> Realisation:
    try:
        return Realisation(result.in_window(result.realisation(inputs.site.seed)))
    except TooLittleData as reason:
        return Realisation(None, (Finding("no-realisation", f"{reason} The smooth series stands in for it."),))
