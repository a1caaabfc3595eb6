"""One message for a night: what is new, with links."""

import re
import textwrap
from contextlib import suppress
from dataclasses import dataclass

from flows.night_site import SiteOutcome
from longwind.errors import LongwindError
from storage.status import record_reported_problems
from storage.store import Store
from tasks.links import pages_url, site_url

MAX_LINES, MAX_LINE_CHARACTERS = 25, 300


@dataclass(frozen=True)
class Digest:
    subject: str
    message: str
    news: int


def digest(rows: list[SiteOutcome], store: str | None, run_url: str | None) -> Digest:
    """Each row's `problems` are by a key that stays the same from night to night."""
    lines, repeated = [], 0
    for row in sorted(rows, key=lambda each: each["state"] != "failed"):
        has_failed, known, link = row["state"] == "failed", set[str](), None
        problems = {_failure_key(row["error"]): f"Failed. {row['error']}"} if has_failed else row["problems"]
        with suppress(LongwindError):  # with no store to remember in, everything is news
            opened = Store.for_site(row["site_file"], store)
            link = site_url(opened, row["site"])
            known = record_reported_problems(opened, row["site"], set(problems), add=has_failed)
        repeated += len(known.intersection(problems))
        for words in (words for key, words in problems.items() if key not in known):
            lines.append(" ".join(filter(None, [f"- {row['site']}:", _shortened(words), link])))
    states = [row["state"] for row in rows]
    counts = ", ".join(f"{states.count(state)} {state}" for state in ("failed", "published", "unchanged"))
    parts = [f"{len(rows)} sites: {counts}.", *lines[:MAX_LINES]]
    parts += [f"And {len(lines) - MAX_LINES} more."] if len(lines) > MAX_LINES else []
    parts += [f"{repeated} known problem(s) still stand."] if repeated else []
    parts += [f"{name}: {url}" for name, url in (("Portfolio", pages_url()), ("Run", run_url)) if url]
    return Digest(f"Longwind: {len(lines)} new matter(s) tonight", "\n".join(parts), len(lines))


def _shortened(message: str) -> str:
    """Cut a long message between words. Its links stay whole, since one may be the cure."""
    start = textwrap.shorten(message, MAX_LINE_CHARACTERS, placeholder=" ...", break_on_hyphens=False)
    links = dict.fromkeys(re.findall(r"https?://\S+", message))
    return " ".join([start, *(link for link in links if link not in start)])


def _failure_key(error: str) -> str:
    """Without its figures, which move as data arrives."""
    return "failed: " + "".join(each for each in error[:MAX_LINE_CHARACTERS] if not each.isdigit())
