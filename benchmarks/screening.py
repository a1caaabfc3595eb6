"""Add faults to real references, and count detections and alarms: `python -m benchmarks.screening BACKTEST`."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from benchmarks.common import backtest, print_table
from longwind.mcp.alignment.problem import prepare
from longwind.mcp.alignment.reference import Reference
from longwind.mcp.settings import Settings

AddFault = Callable[[pd.DataFrame, pd.DataFrame], pd.DataFrame]  # takes the reference and the campaign
IsDetected = Callable[[Reference, Reference], bool]  # takes the screened reference with and without the fault


def _summer_time(wind: pd.DataFrame, _: pd.DataFrame) -> pd.DataFrame:
    wrong = wind.tz_convert("Europe/Berlin").tz_localize(None).tz_localize("Etc/GMT-1").tz_convert("UTC")
    return wrong[~wrong.index.duplicated()]


def _step(wind: pd.DataFrame, campaign: pd.DataFrame) -> pd.DataFrame:
    position = np.linspace(0, 1, len(wind))
    far_side = position < 0.3 if campaign.index[0] > wind.index[len(wind) * 2 // 5] else position > 0.7
    return wind.assign(speed=wind["speed"] * np.where(far_side, 0.85, 1))


def _drifts(reference: Reference, _: Reference | None = None) -> bool:
    return bool(reference.step or reference.trend_pct_per_decade)


FAULTS: dict[str, tuple[AddFault, IsDetected]] = {
    "Clock 5 hours ahead": (
        lambda wind, _: wind.shift(freq="5h"),
        lambda faulty, original: abs(faulty.lag_hours - original.lag_hours + 5) <= 1,
    ),
    "Clock 12 hours behind": (
        lambda wind, _: wind.shift(freq="-12h"),
        lambda faulty, original: abs(faulty.lag_hours - original.lag_hours - 12) <= 1,
    ),
    "Daylight saving": (_summer_time, lambda faulty, _: bool(faulty.daylight_saving)),
    "Vane 40 degrees off": (
        lambda wind, _: wind.assign(direction=(wind["direction"] + 40) % 360),
        lambda faulty, original: abs(faulty.vane_offset_deg - original.vane_offset_deg + 40) < 20,
    ),
    "Step of 15%": (_step, _drifts),
    "Trend of 20% over the record": (
        lambda wind, _: wind.assign(speed=wind["speed"] * np.linspace(1.1, 0.9, len(wind))),
        _drifts,
    ),
    "No correlation (shuffled hours)": (
        lambda wind, _: wind.sample(frac=1, random_state=0).set_axis(wind.index),
        lambda faulty, _: bool(faulty.dropped),
    ),
}
ALARMS: dict[str, Callable[[Reference], bool]] = {
    "Clock, over 3 hours": lambda reference: abs(reference.lag_hours) > 3,
    "Daylight saving": lambda reference: bool(reference.daylight_saving),
    "Vane": lambda reference: bool(reference.vane_offset_deg),
    "Step or trend": _drifts,
    "Dropped": lambda reference: bool(reference.dropped),
}


def screen_references(campaign: pd.DataFrame, references: dict[str, pd.DataFrame]) -> dict[str, Reference]:
    """Screen the references, and return them by name, including the dropped ones."""
    problem = prepare(campaign, references, Settings())
    return {reference.name: reference for reference in problem.references + problem.dropped}


def main() -> None:
    """Print the rates of detection and of alarms for each group of stations."""
    score, found, alarms = backtest(), [], []
    for case in score.cases(score.DATA, 12):
        clean, name = screen_references(case.campaign, case.references), next(iter(case.references))
        alarms += [
            {"group": case.group} | {alarm: is_raised(reference) for alarm, is_raised in ALARMS.items()}
            for reference in clean.values()
        ]
        row = {"group": case.group}
        for fault, (add_fault, is_detected) in FAULTS.items():
            altered = case.references | {name: add_fault(case.references[name], case.campaign)}
            row[fault] = is_detected(screen_references(case.campaign, altered)[name], clean[name])
        found.append(row)
    for title, rows in (("Detected, % of cases", found), ("Alarms, % of unaltered references", alarms)):
        table = pd.DataFrame(rows).set_index("group")
        print_table((100 * table.groupby("group").mean().T.assign(all=table.mean())).rename_axis(title), 0)


if __name__ == "__main__":
    main()
