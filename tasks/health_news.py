"""What the digest says of a site's sensors: each failure once, and each recovery once."""

from dataclasses import dataclass, field

from longwind.assessment.running import LOGGER, Watched
from longwind.health.campaign import BATTERY, Sensor
from longwind.site import Site
from longwind.terrain.points import TARGET_NAME
from longwind.wording import count_of, joined_first
from storage.health import read_told, running_instruments, write_told
from storage.store import Store
from tasks.links import sensor_url

MAX_SINGLE_LINES = 4  # of one instrument; a LiDAR's sixty channels fail together, and would hide every other site
MAX_NAMES = 8
UNCHECKED = "unchecked"


@dataclass(frozen=True)
class Item:
    """One line of news, and the page that shows it."""

    message: str
    link: str | None


@dataclass
class HealthNews:
    """A site's news tonight, and the count of the failures that were reported before and are still open."""

    failures: list[Item] = field(default_factory=list)
    recoveries: list[Item] = field(default_factory=list)
    known: int = 0


def health_news(store: Store, site: Site) -> HealthNews:
    """Return what has changed since the last digest, and record it as told."""
    news, instruments = HealthNews(), running_instruments(store, site)
    if not instruments:
        return news
    before = read_told(store, site.name)
    told = dict(before)
    for watched in instruments:
        failed, recovered = _changes(watched, told, news)
        for items, sensors, describe in ((news.failures, failed, _failure), (news.recoveries, recovered, _recovery)):
            groups = [[sensor] for sensor in sensors] if len(sensors) <= MAX_SINGLE_LINES else [sensors]
            for group in groups:
                shown = None if group[0].quantity == LOGGER else group[0].name
                items.append(Item(_of(watched, describe(group)), sensor_url(store, site.name, watched.name, shown)))
        was_unchecked = told.pop(watched.name, None)
        if failure := watched.campaign.failure:
            told[watched.name] = UNCHECKED
            if not was_unchecked:
                news.failures.append(Item(_of(watched, f"The sensors could not be checked. {failure}"), None))
    if told != before:
        write_told(store, site.name, told)
    return news


def _changes(watched: Watched, told: dict[str, str], news: HealthNews) -> tuple[list[Sensor], list[Sensor]]:
    """Return the sensors that have newly failed and those that have recovered, and update `told`.

    A failed sensor that is now only suspect has not recovered, so one near a threshold is not reported every night.
    """
    failed, recovered = [], []
    for sensor in watched.sensors:
        key, state = f"{watched.name}/{sensor.quantity}/{sensor.name}", sensor.health.state
        # By the time that a battery has failed, it is too late to plan a visit.
        is_news = state == "failed" or (state == "suspect" and sensor.quantity == BATTERY)
        if state == "ok" and key in told:
            del told[key]
            recovered.append(sensor)
        elif is_news and told.get(key) not in (state, "failed"):
            told[key] = state
            failed.append(sensor)
        elif key in told:
            news.known += 1
    return failed, recovered


def _of(watched: Watched, message: str) -> str:
    return message if watched.name == TARGET_NAME else f"Instrument '{watched.name}': {message}"


def _names(sensors: list[Sensor]) -> str:
    return joined_first([f"'{sensor.name}'" for sensor in sensors], MAX_NAMES)


def _failure(sensors: list[Sensor]) -> str:
    first = sensors[0]
    since = f"{first.health.began} UTC"
    if len(sensors) > 1:
        return f"{count_of(len(sensors), 'sensor')} have failed: {_names(sensors)}. The first: {first.health.evidence}"
    if first.quantity == LOGGER:
        when = "It began at" if first.health.is_intermittent else "Its newest row is from"
        return f"{first.health.evidence} {when} {since}."
    if first.quantity == BATTERY:
        return f"The battery '{first.name}' needs attention. {first.health.evidence}"
    return f"The sensor '{first.name}' failed at {since}. {first.health.evidence}"


def _recovery(sensors: list[Sensor]) -> str:
    if len(sensors) > 1:
        return f"{count_of(len(sensors), 'sensor')} have recovered: {_names(sensors)}."
    if sensors[0].quantity == LOGGER:
        return f"The logger has recovered. {sensors[0].health.evidence}"
    return f"The {BATTERY if sensors[0].quantity == BATTERY else 'sensor'} '{sensors[0].name}' has recovered."
