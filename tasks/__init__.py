"""Prefect tasks.

Those that touch the store, a service or the UI are functions decorated with `@task`, each with its own retries. The
library's steps are plain functions, which `tasks.step.as_task` runs as tasks. No task lets Prefect hash or pickle its
values (`persist_result=False`): Longwind's own cache in the store is keyed on content.
"""

import os

# Prefect reads these when it is imported. A user's own values win.
QUIET_ENVIRONMENT = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "GX_ANALYTICS_ENABLED": "false",
}
for _name, _value in QUIET_ENVIRONMENT.items():
    os.environ.setdefault(_name, _value)
