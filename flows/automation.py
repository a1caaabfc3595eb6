"""The automations that bring Longwind's events to a person: `python -m flows.automation BLOCK_OR_URL [CRON]`.

BLOCK is a saved notification block, such as `slack-webhook/wind-team`. They match on Longwind's own events and on
its runs' tag, so they serve a work pool as they do `longwind serve`.
"""

import sys
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import islice, pairwise
from typing import Any
from uuid import UUID

from cronsim import CronSim
from prefect.automations import Automation
from prefect.blocks.core import Block
from prefect.blocks.notifications import CustomWebhookNotificationBlock
from prefect.client.schemas.objects import StateType
from prefect.events.actions import ChangeFlowRunState, SendNotification
from prefect.events.schemas.automations import EventTrigger, Posture

from longwind.errors import LongwindError
from tasks.overhead import TAG

NAME = "Longwind alerts"
DIGEST, CRASHES, SILENCE, DEATHS = (
    f"Longwind {each}" for each in ("digest", "crashes", "missed night", "dead workers")
)
EVENTS = {
    f"longwind.{each}" for each in ("contract.failed", "source.stale", "p50.moved", "finding.serious", "run.failed")
}
DEFAULT_CRON = "0 2 * * *"
WEBHOOK_BLOCK = "longwind-alerts"
OWN_RUNS = {"prefect.resource.role": "tag", "prefect.resource.id": f"prefect.tag.{TAG}"}
MISSED_HEARTBEATS = timedelta(minutes=10)  # Prefect's come every three
MIN_MARGIN = timedelta(minutes=2)


def create_alerts(block: str, cron: str = DEFAULT_CRON) -> None:
    """Create the automations that send Longwind's alerts, in place of any earlier ones.

    Args:
        block: A saved notification block, such as `slack-webhook/wind-team`, or a webhook's http or https address.
        cron: The nightly schedule, from which a missing night is recognised.

    Raises:
        LongwindError: `block` is neither an address nor a block that can send messages.
    """
    document = _notifier(block)

    def notify(name: str, trigger: dict[str, Any], subject: str, body: str) -> None:
        _replace(name, trigger, SendNotification(block_document_id=document, subject=subject, body=body))

    message = "{{ event.payload.message }}"
    # Within a night these are left to the digest.
    alone = {"expect": EVENTS, "match": {"longwind.in-night": "false"}}
    notify(NAME, alone, "{{ event.resource.name }}: {{ event.event }}", "{{ event.resource.name }}: " + message)
    notify(DIGEST, {"expect": {"longwind.night.digest"}}, "{{ event.payload.subject }}", message)
    deployed = {"prefect.resource.role": "deployment"}  # whoever starts a run by hand sees it crash
    crashed = {"expect": {"prefect.flow-run.Crashed"}, "match_related": [deployed, OWN_RUNS]}
    notify(
        CRASHES,
        crashed,
        "Longwind: a run crashed",
        "The run '{{ event.resource.name }}' crashed. {{ flow_run|ui_url }}",
    )
    longest_wait = _longest_wait(cron)
    silent = {"expect": {"longwind.night.ended"}, "posture": Posture.Proactive, "within": longest_wait}
    missing = (
        f"No nightly run has ended in {longest_wait.total_seconds() / 3600:.3g} hours. It did not start, or it hangs."
    )
    notify(SILENCE, silent, "Longwind: a night is missing", missing)
    watch_for_dead_workers()


def watch_for_dead_workers() -> None:
    """Mark a run as crashed when its heartbeats stop. It would otherwise block every later nightly run."""
    trigger = {
        "after": {"prefect.flow-run.heartbeat"},
        "expect": {"prefect.flow-run.*"},
        "match": {"prefect.resource.id": "prefect.flow-run.*"},
        "match_related": OWN_RUNS,
        "for_each": {"prefect.resource.id"},
        "posture": Posture.Proactive,
        "within": MISSED_HEARTBEATS,
    }
    _replace(DEATHS, trigger, ChangeFlowRunState(state=StateType.CRASHED, message="Its worker stopped answering."))


def _longest_wait(cron: str) -> timedelta:
    """Return the schedule's longest gap and a quarter more, since nightly runs differ in length."""
    starts = islice(CronSim(cron, datetime.now(UTC)), 400)
    gap = max(later - earlier for earlier, later in pairwise(starts))
    return gap + max(gap / 4, MIN_MARGIN)


def _replace(name: str, trigger: dict[str, Any], action: Any) -> None:
    with suppress(ValueError):  # none yet
        Automation.read(name=name).delete()  # type: ignore[attr-defined]
    Automation(
        name=name, trigger=EventTrigger(**{"threshold": 1, "within": timedelta(0)} | trigger), actions=[action]
    ).create()


def _notifier(block_or_url: str) -> UUID:
    if block_or_url.lower().startswith(("http://", "https://")):
        hidden: Any = {"address": block_or_url}  # which the server keeps encrypted, and the UI does not show
        payload = {"text": "{{subject}}\n{{body}}"}
        webhook: Any = CustomWebhookNotificationBlock(
            name="Longwind", url="{{address}}", json_data=payload, secrets=hidden
        )
        return webhook.save(WEBHOOK_BLOCK, overwrite=True)
    try:
        block: Any = Block.load(block_or_url)
    except (ValueError, KeyError):  # the text is not repeated, as it may be a mistyped address with its secret
        raise LongwindError(
            "The notifier is neither an http or https address nor a saved block. Name one as slack-webhook/wind-team."
        ) from None
    if not hasattr(block, "notify"):
        raise LongwindError(f"The block {block_or_url} cannot send messages. Choose a notification block.")
    return block._block_document_id


if __name__ == "__main__":
    create_alerts(*sys.argv[1:3])
