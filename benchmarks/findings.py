"""The table of findings, with the smallest fault that each finds in the demo: `python -m benchmarks.findings`.

With the backtest's folder as an argument, it counts the alarms on its untouched cases instead.
"""

import sys
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import longwind
from benchmarks.common import NODES, backtest, demo_folder
from longwind.findings.catalogue import KINDS

CUPS = [f"Spd{height}m{boom}" for height in (80, 60, 40) for boom in "NS"]
VANES = ["Dir78mS", "Dir58mS", "Dir38mS"]
SPEED, DIRECTION, MIDDLE = "WS50m_m/s", "WD50m_deg", "2016-10-01"
Site = dict[str, Any]


@dataclass(frozen=True)
class Ladder:
    code: str
    words: str  # with a place for the size
    sizes: tuple[float, ...]  # from the largest down
    plant: Callable[[float], Site]


def changed(frame: pd.DataFrame, columns: Any, change: Callable, start: Any = None, end: Any = None) -> pd.DataFrame:
    frame = frame.copy()
    frame.loc[start:end, columns] = change(frame.loc[start:end, columns])
    return frame


def ladders(mast: pd.DataFrame, nodes: dict[str, pd.DataFrame]) -> Iterator[Ladder]:
    def site(data: pd.DataFrame = mast, references: dict | None = None, **target: Any) -> Site:
        place = {"data": data, "latitude": 53.3, "longitude": -6.2, **target}
        return {"target": place, "references": references or {"ne": nodes["ne"]}, "method": "speed_ratio"}

    def lower(frame: pd.DataFrame, columns: Any, pct: Any, start: Any = None, end: Any = None) -> pd.DataFrame:
        return changed(frame, columns, lambda values: values * (1 - pct / 100), start, end)

    def turned(frame: pd.DataFrame, columns: Any, degrees: float, start: Any = None) -> pd.DataFrame:
        return changed(frame, columns, lambda values: (values + degrees) % 360, start)

    def held(
        column: Any, value: float, hours: float, frame: pd.DataFrame = mast, start: str = "2016-08-07"
    ) -> pd.DataFrame:
        first = pd.Timestamp(start, tz="UTC")
        return changed(frame, column, lambda _: value, first, first + pd.Timedelta(hours=hours, seconds=-1))

    ne, index, frost = nodes["ne"], mast.index, mast["T2m"] < 0.5
    singles, ramp = mast.drop(columns=["Spd80mS", "Spd60mN", "Spd40mN"]), np.linspace(1, 0, len(nodes["ne"]))
    percents, degrees, hours = (
        (30, 20, 15, 12, 10, 8, 6, 5, 4, 3, 2),
        (40, 30, 25, 20, 15, 12, 10, 8),
        (8, 6, 5, 4, 3, 2, 1),
    )
    lengths = (96, 72, 48, 24, 12, 6, 3, 1)
    lee = np.exp(-(((mast["Dir38mS"] - 250) / 14) ** 2))
    yield Ladder("cup-departs", "A twin {:g}% low", percents, lambda x: site(lower(mast, "Spd80mN", x, MIDDLE)))
    yield Ladder(
        "cup-departs", "a single cup {:g}% low", percents, lambda x: site(lower(singles, "Spd80mN", x, MIDDLE))
    )
    yield Ladder("profile-kink", "The middle cup {:g}% low", percents, lambda x: site(lower(singles, "Spd60mS", x)))
    yield Ladder("vane-departs", "{:g}°", degrees, lambda x: site(turned(mast, "Dir78mS", x, MIDDLE)))
    yield Ladder(
        "not-a-speed",
        "A peak factor of {:g} sigma",
        (3, 2.5, 2, 1.5, 1),
        lambda x: site(mast.assign(Spd80mX=mast["Spd80mN"] + x * mast["Spd80mNStd"])),
    )
    yield Ladder("outage", "{:g} h of zeros", lengths, lambda x: site(held(CUPS, 0.0, x)))
    yield Ladder(
        "slow-in-frost",
        "{:g}% slower",
        percents,
        lambda x: site(changed(mast, CUPS, lambda c: c.mask(frost, c * (1 - x / 100), axis=0))),
    )
    yield Ladder(
        "tower-shadow",
        "{:g}% at its deepest",
        percents,
        lambda x: site(
            lower(mast.drop(columns="Spd80mS"), "Spd80mN", x * lee),
            channels=[{"column": cup, "quantity": "speed", "boom_deg": 70} for cup in CUPS if cup != "Spd80mS"],
        ),
    )
    yield Ladder("speed-unit", "Times {:g}", (1.7, 1.6, 1.5, 1.4), lambda x: site(lower(mast, CUPS, 100 - 100 * x)))
    yield Ladder("target-step", "{:g}% down", percents, lambda x: site(lower(mast, CUPS, x, MIDDLE)))
    yield Ladder("target-step", "{:g}% up", percents, lambda x: site(lower(mast, CUPS, -x, MIDDLE)))
    yield Ladder("target-vane-turn", "{:g}°", degrees, lambda x: site(turned(mast, VANES, x, MIDDLE)))
    yield Ladder("target-vane", "{:g}°", degrees, lambda x: site(turned(mast, VANES, x), nodes))
    for code in ("target-clock", "clock-against-sun"):
        yield Ladder(code, "{:g} h behind", hours, lambda x: site(mast.shift(-x, "h"), nodes))
    yield Ladder(
        "target-clock-jump", "{:g} h", hours, lambda x: site(pd.concat([mast[:"2016-09"], mast[MIDDLE:].shift(x, "h")]))
    )
    yield Ladder(
        "strange-weeks",
        "{:g} days",
        (60, 40, 30, 20, 10),
        lambda x: site(
            changed(
                mast,
                CUPS,
                lambda c: mast[CUPS].to_numpy()[-len(c) :],
                MIDDLE,
                f"{pd.Timestamp(MIDDLE) + pd.Timedelta(days=x):%Y-%m-%d}",
            )
        ),
    )
    yield Ladder(
        "target-gaps",
        "Half the days lose all over {:g} m/s",
        (13, 15, 17, 19, 21),
        lambda x: site(mast[(mast["Spd80mN"] < x) | (index.day % 2 == 0)]),
    )
    yield Ladder("target-hours", "{:g} h a day", hours, lambda x: site(mast[index.hour >= x]))
    yield Ladder("weather-dead", "{:g} h at -40 °C", lengths, lambda x: site(held("T2m", -40.0, x)))
    yield Ladder(
        "weather-drift",
        "{:g} K",
        (24, 20, 16, 14, 12, 10),
        lambda x: site(changed(mast, "T2m", lambda t: t + x, "2017-03")),
    )
    yield Ladder(
        "sea-level-pressure",
        "At {:g} m",
        (1000, 500, 300, 200, 100),
        lambda x: site(mast.assign(P2m=ne["PS_hPa"].reindex(index).interpolate() + 20), elevation_m=x),
    )
    yield Ladder(
        "reference-stuck",
        "{:g} h of zeros",
        lengths,
        lambda x: site(references={"ne": held(SPEED, 0.0, x, ne, "2010-02-01")}),
    )
    yield Ladder("reference-clock", "{:g} h ahead", hours, lambda x: site(references=nodes | {"ne": ne.shift(x, "h")}))
    yield Ladder(
        "reference-vane", "{:g}°", degrees, lambda x: site(references=nodes | {"ne": turned(ne, DIRECTION, x)})
    )
    yield Ladder(
        "reference-step",
        "{:g}% among four",
        percents,
        lambda x: site(references=nodes | {"ne": lower(ne, SPEED, -x, None, "2008")}),
    )
    yield Ladder(
        "reference-step", "{:g}% alone", percents, lambda x: site(references={"ne": lower(ne, SPEED, x, None, "2008")})
    )
    yield Ladder(
        "reference-trend", "{:g}%", percents, lambda x: site(references=nodes | {"ne": lower(ne, SPEED, x * ramp)})
    )
    yield Ladder(
        "reference-own-trend", "{:g}%", percents, lambda x: site(references={"ne": lower(ne, SPEED, x * ramp)})
    )
    yield Ladder("reference-hours", "{:g} h a day", hours, lambda x: site(references={"ne": ne[ne.index.hour >= x]}))


def smallest(ladder: Ladder) -> str:
    """The last size before the first miss. What the demo shows without the fault does not count."""

    def seen(size: float) -> set[tuple[str, str | None]]:
        return {(each.code, each.channel) for each in longwind.assess(ladder.plant(size)).summary.findings}

    own = {("weather-drift", "P2m"), ("tower-shadow", "Spd60mS"), ("tower-shadow", "Spd40mS")}
    found = None
    for size in ladder.sizes:
        if ladder.code not in {code for code, _ in seen(size) - own}:
            break
        found = size
    return f"not {ladder.words.format(ladder.sizes[0])}" if found is None else ladder.words.format(found)


def print_findings() -> None:
    with demo_folder() as folder:
        mast = longwind.read(folder / "mast.csv", timezone="UTC").frame
        nodes = {node: longwind.read(folder / f"merra2_{node}.csv", timezone="UTC").frame for node in NODES}
    sizes: dict[str, list[str]] = {}
    for ladder in ladders(mast, nodes):
        sizes.setdefault(ladder.code, []).append(smallest(ladder))
    print("| Code | Rule | Action | Smallest fault found |\n|---|---|---|---|")
    for code, kind in KINDS.items():
        print(f"| `{code}` | {kind.rule} | {kind.action} | {'; '.join(sizes.get(code, []))} |")


def print_alarms() -> None:
    score = backtest()
    cases = list(score.cases(score.DATA, 12))
    results = (longwind.assess({"target": case.campaign, "references": case.references}) for case in cases)
    counts = Counter(code for each in results for code in {f.code for f in each.summary.findings if f.is_alarm})
    for code, count in counts.most_common():
        print(f"{code}: {count} of {len(cases)} cases")


if __name__ == "__main__":
    print_alarms() if sys.argv[1:] else print_findings()
