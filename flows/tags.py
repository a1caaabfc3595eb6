"""Longwind's flow runs carry a tag, since others on a shared server may also name a flow 'ingest' or 'nightly'."""

from collections.abc import Callable
from typing import Any

from prefect import Flow, tags

from tasks.overhead import TAG


class TaggedFlow(Flow[..., Any]):
    """A flow that tags the run when it is called from Python. A deployment's runs take the deployment's tags."""

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        with tags(TAG):
            return super().__call__(*arguments, **named)


def tagged_flow(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Return a decorator like Prefect's `flow`, with the same options. Results are never persisted."""
    return lambda function: TaggedFlow(function, persist_result=False, **options)
