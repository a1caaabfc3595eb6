"""The state of a sensor, with its evidence."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal, get_args

from longwind.wording import count_of

State = Literal["ok", "suspect", "failed"]


@dataclass(frozen=True)
class Health:
    """What is known of one sensor, or of the logger.

    Attributes:
        state: "suspect" if the weather or too little evidence may still explain what is seen.
        evidence: Why, in whole sentences.
        since: When the trouble began. It is None for a sensor that is ok.
        is_intermittent: Whether it has worked at times since then.
    """

    state: State
    evidence: str
    since: datetime | None = None
    is_intermittent: bool = False

    @property
    def rank(self) -> int:
        """Return 0 for ok, 1 for suspect and 2 for failed."""
        return get_args(State).index(self.state)

    @property
    def began(self) -> str:
        """Return `since` to the minute, or nothing."""
        return f"{self.since:%Y-%m-%d %H:%M}" if self.since else ""


SOUND = Health("ok", "Its readings show no fault.")


def worst(*states: Health | None) -> Health:
    """Return the worst of these states, and of equally bad ones the first."""
    return max(filter(None, states), key=lambda health: health.rank, default=SOUND)


def duration(hours: float) -> str:
    """Return a time in words: in hours for up to three days, and then in days."""
    return count_of(max(round(hours), 1), "hour") if hours < 72 else count_of(int(hours // 24), "day")
