"""Plant each fault in real references, and count false alarms: `python -m benchmarks.screening BACKTEST`."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from benchmarks.common import backtest, print_table
from longwind.mcp.alignment.problem import prepare
from longwind.mcp.alignment.reference import Reference
from longwind.mcp.settings import Settings

Plant = Callable[[pd.DataFrame, pd.DataFrame], pd.DataFrame]  # the reference and the campaign
Found = Callable[[Reference, Reference], bool]  # screened with the fault, and without


def _summer_time(wind: pd.DataFrame, _: pd.DataFrame) -> pd.DataFrame:
    wrong = wind.tz_convert("Europe/Berlin").tz_localize(None).tz_localize("Etc/GMT-1").tz_convert("UTC")
    return wrong[~wrong.index.duplicated()]


def _step(wind: pd.DataFrame, campaign: pd.DataFrame) -> pd.DataFrame:
    position = np.linspace(0, 1, len(wind))
    far_side = position < 0.3 if campaign.index[0] > wind.index[len(wind) * 2 // 5] else position > 0.7
    return wind.assign(speed=wind["speed"] * np.where(far_side, 0.85, 1))


def _drifts(reference: Reference, _: Reference | None = None) -> bool:
    return bool(reference.step or reference.trend_pct_per_decade)


FAULTS: dict[str, tuple[Plant, Found]] = {
    "Clock 5 hours ahead": (
        lambda wind, _: wind.shift(freq="5h"),
        lambda now, was: abs(now.lag_hours - was.lag_hours + 5) <= 1,
    ),
    "Clock 12 hours behind": (
        lambda wind, _: wind.shift(freq="-12h"),
        lambda now, was: abs(now.lag_hours - was.lag_hours - 12) <= 1,
    ),
    "Daylight saving": (_summer_time, lambda now, _: bool(now.daylight_saving)),
    "Vane 40 degrees off": (
        lambda wind, _: wind.assign(direction=(wind["direction"] + 40) % 360),
        lambda now, was: abs(now.vane_offset_deg - was.vane_offset_deg + 40) < 20,
    ),
    "Step of 15%": (_step, _drifts),
    "Trend of 20% over the record": (
        lambda wind, _: wind.assign(speed=wind["speed"] * np.linspace(1.1, 0.9, len(wind))),
        _drifts,
    ),
    "Shuffled, so useless": (
        lambda wind, _: wind.sample(frac=1, random_state=0).set_axis(wind.index),
        lambda now, _: bool(now.dropped),
    ),
}
ALARMS: dict[str, Callable[[Reference], bool]] = {
    "Clock, over 3 hours": lambda each: abs(each.lag_hours) > 3,
    "Daylight saving": lambda each: bool(each.daylight_saving),
    "Vane": lambda each: bool(each.vane_offset_deg),
    "Step or trend": _drifts,
    "Dropped": lambda each: bool(each.dropped),
}


def screened(campaign: pd.DataFrame, references: dict[str, pd.DataFrame]) -> dict[str, Reference]:
    problem = prepare(campaign, references, Settings())
    return {each.name: each for each in problem.references + problem.dropped}


def main() -> None:
    score, found, alarms = backtest(), [], []
    for case in score.cases(score.DATA, 12):
        clean, name = screened(case.campaign, case.references), next(iter(case.references))
        alarms += [
            {"group": case.group} | {alarm: rang(each) for alarm, rang in ALARMS.items()} for each in clean.values()
        ]
        row = {"group": case.group}
        for fault, (plant, is_found) in FAULTS.items():
            spoiled = case.references | {name: plant(case.references[name], case.campaign)}
            row[fault] = is_found(screened(case.campaign, spoiled)[name], clean[name])
        found.append(row)
    for title, rows in (("Found, % of cases", found), ("Alarms, % of untouched references", alarms)):
        table = pd.DataFrame(rows).set_index("group")
        print_table((100 * table.groupby("group").mean().T.assign(all=table.mean())).rename_axis(title), 0)


if __name__ == "__main__":
    main()
