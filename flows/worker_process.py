"""What a worker process of the nightly run does with one site.

Nothing heavy is imported at the top. The pool counts a site as begun only once this module has loaded, and a worker
that dies before then could not be blamed on any one site.
"""

import pickle
from typing import Any


def run_site(pickled_job: bytes, pickled_context: bytes) -> Any:
    """Assess one site as a task of the parent's flow run, and return its outcome or its error."""
    from prefect.context import hydrated_context

    from flows.nightly_site import assess_site, failure_message
    from flows.server import send_pending_events
    from longwind.errors import LongwindError

    with hydrated_context(pickle.loads(pickled_context)):
        try:
            return assess_site(pickle.loads(pickled_job))
        except Exception as error:
            return LongwindError(failure_message(error))  # not every exception survives the way back
        finally:
            send_pending_events()
