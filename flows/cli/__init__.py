"""The `longwind` command. Each subcommand imports what it needs, so those that run no flow never load Prefect."""

import atexit
import gc
import os
import sys

from cyclopts import App, Parameter

import longwind
from flows.cli import files, runs, versions
from flows.cli.output import exit_with_error

app = App(
    name="longwind",
    version=longwind.__version__,
    help="Long-term wind and energy assessment by measure-correlate-predict.",
    default_parameter=Parameter(negative=()),
)
for _command in (
    runs.demo,
    files.init,
    files.inspect,
    files.turbines,
    runs.run,
    runs.production,
    runs.ingest,
    runs.study,
    runs.scenarios,
    runs.serve,
    runs.view,
    versions.history,
    versions.diff,
    versions.verify,
    versions.export,
    versions.pin,
    versions.prune,
):
    app.command(_command)


def main() -> None:
    """Run the command line, and report a user's error as a plain message without a traceback."""
    gc.set_threshold(100_000)  # by default, garbage collection takes a quarter of the start-up time
    try:
        app()
    except longwind.LongwindError as error:
        exit_with_error(str(error))
    except BrokenPipeError:  # the program that reads the output, such as `head`, has closed the pipe
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except OSError as error:
        exit_with_error(
            f"{error.filename or 'A file or connection failed'}: {error.strerror or error}. Check the path, the "
            "permissions and the free disk space."
        )
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        atexit.register(gc.freeze)  # or Python spends a second on looking for cycles among the libraries as it ends
