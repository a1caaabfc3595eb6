"""The `longwind` command. Each command imports what it needs, so the light ones never load Prefect."""

import gc
import os
import sys

from cyclopts import App, Parameter

import longwind
from flows.cli import files, runs, versions
from flows.cli.output import refuse

app = App(
    name="longwind",
    version=longwind.__version__,
    help="Long-term wind and energy assessment by measure-correlate-predict.",
    default_parameter=Parameter(negative=()),
)
for _command in (
    *(
        runs.demo,
        files.init,
        files.inspect,
        files.turbines,
        runs.run,
        runs.ingest,
        runs.study,
        runs.scenarios,
        runs.serve,
        runs.view,
    ),
    *(versions.history, versions.diff, versions.verify, versions.export, versions.pin, versions.prune),
):
    app.command(_command)


def main() -> None:
    gc.set_threshold(100_000)  # with the default, a quarter of the start-up goes to needless collections
    try:
        app()
    except longwind.LongwindError as refusal:
        refuse(str(refusal))
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except OSError as error:
        refuse(
            f"{error.filename or 'A file or connection'}: {error.strerror or error}. Check the path, permissions and "
            "free space."
        )
    except KeyboardInterrupt:
        sys.exit(130)
