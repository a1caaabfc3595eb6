"""The list of findings in docs/quality.md, with the smallest fault that each check finds in the demo.

Run `python -m benchmarks.findings`. With the backtest's folder as an argument, it counts the findings on the backtest's
unmodified cases instead.
"""

import sys
import textwrap
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import longwind
from benchmarks.common import NODES, backtest, demo_folder, print_table
from longwind.findings.catalogue import KINDS_BY_SUBJECT, Kind
from longwind.wording import joined

CUPS = [f"Spd{height}m{boom}" for height in (80, 60, 40) for boom in "NS"]
VANES = ["Dir78mS", "Dir58mS", "Dir38mS"]
SPEED, DIRECTION, MIDDLE = "WS50m_m/s", "WD50m_deg", "2016-10-01"
Site = dict[str, Any]
PERCENTS = (30, 20, 15, 12, 10, 8, 6, 5, 4, 3, 2)
DEGREES = (40, 30, 25, 20, 15, 12, 10, 8)
HOURS = (8, 6, 5, 4, 3, 2, 1)
DURATIONS_HOURS = (96, 72, 48, 24, 12, 6, 3, 1)
# These come from the demo's own data, whatever fault is added to it.
DEMO_FINDINGS = {("weather-drift", "P2m"), ("tower-shadow", "Spd60mS"), ("tower-shadow", "Spd40mS")}


@dataclass(frozen=True)
class Fault:
    """A fault that is added to the demo in ever smaller sizes.

    Attributes:
        code: The finding that should report it.
        description: A noun phrase with a placeholder for the size.
        sizes: The sizes to try, from the largest down.
        plant: A function that returns the site with a fault of the given size.
        other_code: Another finding that names the fault as well.
    """

    code: str
    description: str
    sizes: tuple[float, ...]
    plant: Callable[[float], Site]
    other_code: str | None = None


def changed(frame: pd.DataFrame, columns: Any, change: Callable, start: Any = None, end: Any = None) -> pd.DataFrame:
    """Return a copy in which `change` is applied to some columns between two dates."""
    frame = frame.copy()
    frame.loc[start:end, columns] = change(frame.loc[start:end, columns])
    return frame


def lowered(frame: pd.DataFrame, columns: Any, pct: Any, start: Any = None, end: Any = None) -> pd.DataFrame:
    """Return a copy in which some columns read `pct` percent low between two dates."""
    return changed(frame, columns, lambda values: values * (1 - pct / 100), start, end)


def turned(frame: pd.DataFrame, columns: Any, degrees: float, start: Any = None) -> pd.DataFrame:
    """Return a copy in which some directions are offset from a date on."""
    return changed(frame, columns, lambda values: (values + degrees) % 360, start)


def stuck(frame: pd.DataFrame, columns: Any, value: float, hours: float, start: str = "2016-08-07") -> pd.DataFrame:
    """Return a copy in which some columns hold one value for a number of hours."""
    first = pd.Timestamp(start, tz="UTC")
    return changed(frame, columns, lambda _: value, first, first + pd.Timedelta(hours=hours, seconds=-1))


@dataclass(frozen=True)
class Demo:
    """The demo's mast and its four reanalysis nodes."""

    mast: pd.DataFrame
    nodes: dict[str, pd.DataFrame]

    def site(self, data: pd.DataFrame | None = None, references: dict | None = None, **target: Any) -> Site:
        """Return a site's settings, by default with the unmodified mast and one node."""
        place = {"data": self.mast if data is None else data, "latitude": 53.3, "longitude": -6.2, **target}
        return {"target": place, "references": references or {"ne": self.nodes["ne"]}, "method": "speed_ratio"}


def sensor_faults(demo: Demo) -> Iterator[Fault]:
    """Yield the faults of anemometers and vanes."""
    mast, site = demo.mast, demo.site
    unpaired, frost = mast.drop(columns=["Spd80mS", "Spd60mN", "Spd40mN"]), mast["T2m"] < 0.5
    lee = np.exp(-(((mast["Dir38mS"] - 250) / 14) ** 2))
    yield Fault(
        "cup-departs",
        "a paired anemometer reading {:g}% low",
        PERCENTS,
        lambda x: site(lowered(mast, "Spd80mN", x, MIDDLE)),
    )
    yield Fault(
        "cup-departs",
        "an unpaired one reading {:g}% low",
        PERCENTS,
        lambda x: site(lowered(unpaired, "Spd80mN", x, MIDDLE)),
    )
    yield Fault(
        "profile-kink",
        "the middle anemometer reading {:g}% low",
        PERCENTS,
        lambda x: site(lowered(unpaired, "Spd60mS", x)),
    )
    yield Fault("vane-departs", "an offset of {:g}°", DEGREES, lambda x: site(turned(mast, "Dir78mS", x, MIDDLE)))
    yield Fault(
        "not-a-speed",
        "a gust channel {:g} standard deviations above the mean",
        (3, 2.5, 2, 1.5, 1),
        lambda x: site(mast.assign(Spd80mX=mast["Spd80mN"] + x * mast["Spd80mNStd"])),
    )
    yield Fault("outage", "{:g} h of zeros", DURATIONS_HOURS, lambda x: site(stuck(mast, CUPS, 0.0, x)))
    yield Fault(
        "slow-in-frost",
        "a further slowdown of {:g}% in frost",
        PERCENTS,
        lambda x: site(changed(mast, CUPS, lambda cups: cups.mask(frost, cups * (1 - x / 100), axis=0))),
    )
    yield Fault(
        "tower-shadow",
        "a shadow of {:g}% at its deepest",
        PERCENTS,
        lambda x: site(
            lowered(mast.drop(columns="Spd80mS"), "Spd80mN", x * lee),
            channels=[{"column": cup, "quantity": "speed", "boom_deg": 70} for cup in CUPS if cup != "Spd80mS"],
        ),
    )
    yield Fault(
        "speed-unit",
        "a factor of {:g} on every speed",
        (1.7, 1.6, 1.5, 1.4),
        lambda x: site(lowered(mast, CUPS, 100 - 100 * x)),
    )


def mast_faults(demo: Demo) -> Iterator[Fault]:
    """Yield the faults that affect all of the mast's sensors alike."""
    mast, nodes, site = demo.mast, demo.nodes, demo.site

    def with_copied_days(days: float) -> Site:
        end = f"{pd.Timestamp(MIDDLE) + pd.Timedelta(days=days):%Y-%m-%d}"
        return site(changed(mast, CUPS, lambda cups: mast[CUPS].to_numpy()[-len(cups) :], MIDDLE, end))

    yield Fault("target-step", "a step down of {:g}%", PERCENTS, lambda x: site(lowered(mast, CUPS, x, MIDDLE)))
    yield Fault("target-step", "a step up of {:g}%", PERCENTS, lambda x: site(lowered(mast, CUPS, -x, MIDDLE)))
    yield Fault("target-vane-turn", "an offset of {:g}°", DEGREES, lambda x: site(turned(mast, VANES, x, MIDDLE)))
    yield Fault("target-vane", "an offset of {:g}°", DEGREES, lambda x: site(turned(mast, VANES, x), nodes))
    for code in ("target-clock", "clock-against-sun"):
        yield Fault(code, "a clock {:g} h behind", HOURS, lambda x: site(mast.shift(-x, "h"), nodes))
    yield Fault(
        "target-clock-jump",
        "a jump of {:g} h",
        HOURS,
        lambda x: site(pd.concat([mast[:"2016-09"], mast[MIDDLE:].shift(x, "h")])),
    )
    yield Fault("strange-weeks", "a copied period of {:g} days", (60, 40, 30, 20, 10), with_copied_days)
    yield Fault(
        "target-gaps",
        "the loss of all speeds above {:g} m/s on every second day",
        (13, 15, 17, 19, 21),
        lambda x: site(mast[(mast["Spd80mN"] < x) | (mast.index.day % 2 == 0)]),
    )
    yield Fault("target-hours", "a gap of {:g} h every day", HOURS, lambda x: site(mast[mast.index.hour >= x]))


def weather_faults(demo: Demo) -> Iterator[Fault]:
    """Yield the faults of the thermometer and the barometer."""
    mast, site = demo.mast, demo.site
    sea_level_hpa = demo.nodes["ne"]["PS_hPa"].reindex(mast.index).interpolate() + 20
    yield Fault(
        "weather-dead",
        "a thermometer stuck at -40 °C for {:g} h",
        DURATIONS_HOURS,
        lambda x: site(stuck(mast, "T2m", -40.0, x)),
    )
    yield Fault(
        "weather-drift",
        "a shift of {:g} K in the temperature",
        (24, 20, 16, 14, 12, 10),
        lambda x: site(changed(mast, "T2m", lambda celsius: celsius + x, "2017-03")),
    )
    yield Fault(
        "sea-level-pressure",
        "a sea-level pressure at an elevation of {:g} m",
        (1000, 500, 300, 200, 100),
        lambda x: site(mast.assign(P2m=sea_level_hpa), elevation_m=x),
    )


def reference_faults(demo: Demo) -> Iterator[Fault]:
    """Yield the faults of one reference, either alone or among the four nodes."""
    node = demo.nodes["ne"]
    ramp = np.linspace(1, 0, len(node))

    def alone(faulty: pd.DataFrame) -> Site:
        return demo.site(references={"ne": faulty})

    def among_four(faulty: pd.DataFrame) -> Site:
        return demo.site(references=demo.nodes | {"ne": faulty})

    yield Fault(
        "reference-stuck", "{:g} h of zeros", DURATIONS_HOURS, lambda x: alone(stuck(node, SPEED, 0.0, x, "2010-02-01"))
    )
    yield Fault("reference-clock", "a clock {:g} h ahead", HOURS, lambda x: among_four(node.shift(x, "h")))
    yield Fault("reference-vane", "an offset of {:g}°", DEGREES, lambda x: among_four(turned(node, DIRECTION, x)))
    yield Fault(
        "reference-step",
        "a step of {:g}% in one of four references",
        PERCENTS,
        lambda x: among_four(lowered(node, SPEED, -x, end="2008")),
    )
    yield Fault(
        "reference-step",
        "a step of {:g}% in a single reference",
        PERCENTS,
        lambda x: alone(lowered(node, SPEED, x, end="2008")),
    )
    yield Fault("reference-trend", "a drift of {:g}%", PERCENTS, lambda x: among_four(lowered(node, SPEED, x * ramp)))
    yield Fault(
        "reference-own-trend",
        "a drift of {:g}%",
        PERCENTS,
        lambda x: alone(lowered(node, SPEED, x * ramp)),
        "reference-step",
    )
    yield Fault("reference-hours", "a gap of {:g} h every day", HOURS, lambda x: alone(node[node.index.hour >= x]))


def smallest_found(fault: Fault) -> str:
    """Describe the smallest size down to which the fault is always reported."""
    smallest = None
    for size in fault.sizes:
        # Accepting keeps a fault that is too large to publish from being refused.
        reviews = [{"code": code, "reason": "Planted."} for code in ("target-step", "reference-own-trend")]
        findings = longwind.assess(fault.plant(size) | {"accept": reviews}).summary.findings
        reported = {(finding.code, finding.channel) for finding in findings} - DEMO_FINDINGS
        if not {fault.code, fault.other_code} & {code for code, _ in reported}:
            break
        smallest = size
    if smallest is None:
        return f"larger than {fault.description.format(fault.sizes[0])}"
    return fault.description.format(smallest)


def manual_entry(code: str, kind: Kind, smallest: list[str]) -> str:
    """Return one finding's item in the manual, as Markdown."""
    labels = []
    if kind.severity != "warning":
        labels.append(kind.severity)
    if kind.optional_correction:
        labels.append("optional correction")
    heading = f"**`{code}`** ({', '.join(labels)})" if labels else f"**`{code}`**"
    sentences = [f"{heading}.", kind.rule, kind.action]
    if smallest:
        subject = "The smallest fault found is" if len(smallest) == 1 else "The smallest faults found are"
        sentences.append(f"{subject} {joined(smallest)}.")
    return textwrap.fill(" ".join(sentences), 120, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False)


def print_findings() -> None:
    """Measure the smallest faults, and print the manual's list of findings."""
    with demo_folder() as folder:
        mast = longwind.read(folder / "mast.csv", timezone="UTC").frame
        nodes = {node: longwind.read(folder / f"merra2_{node}.csv", timezone="UTC").frame for node in NODES}
    demo = Demo(mast, nodes)
    smallest: dict[str, list[str]] = {}
    for fault in (*sensor_faults(demo), *mast_faults(demo), *weather_faults(demo), *reference_faults(demo)):
        smallest.setdefault(fault.code, []).append(smallest_found(fault))
    for subject, kinds in KINDS_BY_SUBJECT.items():
        print(f"### {subject}\n")
        for code, kind in kinds.items():
            print(manual_entry(code, kind, smallest.get(code, [])), end="\n\n")


def count_findings(campaign: pd.DataFrame, references: dict[str, pd.DataFrame]) -> Counter[tuple[str, str]]:
    """Return a count of one for each code that a case raises, as an alarm or else as a note."""
    try:
        findings = longwind.assess({"target": campaign, "references": references}).summary.findings
    except longwind.LongwindError:
        return Counter([("refused", "alarms")])
    alarms = {finding.code for finding in findings if finding.is_alarm}
    return Counter({(finding.code, "alarms" if finding.code in alarms else "notes") for finding in findings})


def print_alarms() -> None:
    """Print how many of the backtest's cases raise each finding, with all references and with the nearest alone."""
    score = backtest()
    cases = list(score.cases(score.DATA, 12))
    for title, count in (("all references", None), ("the nearest reference", 1)):
        counts: Counter[tuple[str, str]] = Counter()
        for case in cases:
            counts += count_findings(case.campaign, dict(list(case.references.items())[:count]))
        print_table(pd.Series(counts).unstack(fill_value=0).rename_axis(f"{len(cases)} cases, {title}"))


if __name__ == "__main__":
    if sys.argv[1:]:
        print_alarms()
    else:
        print_findings()
