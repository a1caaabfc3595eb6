"""An example automation that passes Longwind's events on: `python -m flows.automation BLOCK`.

BLOCK is a saved notification block, such as `slack-webhook/wind-team`.
"""

import sys
from contextlib import suppress
from datetime import timedelta

from prefect.automations import Automation
from prefect.blocks.core import Block
from prefect.events.actions import SendNotification
from prefect.events.schemas.automations import EventTrigger, Posture

NAME = "Longwind alerts"
EVENTS = {"longwind.contract.failed", "longwind.source.stale", "longwind.p50.moved"}


def create_alerts(block: str) -> None:
    document = Block.load(block)._block_document_id  # type: ignore[union-attr]
    with suppress(ValueError):  # none yet
        Automation.read(name=NAME).delete()  # type: ignore[attr-defined]
    Automation(
        name=NAME,
        trigger=EventTrigger(expect=EVENTS, posture=Posture.Reactive, threshold=1, within=timedelta(0)),
        actions=[
            SendNotification(
                block_document_id=document,
                subject="{{ event.resource.name }}: {{ event.event }}",
                body="{{ event.resource.name }}: {{ event.payload.message }}",
            )
        ],
    ).create()


if __name__ == "__main__":
    create_alerts(sys.argv[1])
