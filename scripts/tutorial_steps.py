"""Follow docs/tutorial.md as a reader would, for its test and for its pictures.

The language of a fenced block says what the reader does with it: `sh` is a command to run, `yaml` is added to the end
of the site file, `diff` is an edit to that file, and `text` is what the command before it prints. A `console` block
is a session that stands alone, and has a test of its own.
"""

import re
import shlex
import subprocess
import sys
from contextlib import chdir, redirect_stdout
from dataclasses import dataclass
from io import StringIO
from pathlib import Path

from flows.cli import app

PAGE = Path(__file__).parent.parent / "docs" / "tutorial.md"
SITE_FILE = Path("sites/tutorial/site.yaml")


@dataclass
class Step:
    """A command of the tutorial, what it printed, and what the page quotes of that."""

    command: str
    printed: str
    quoted: str = ""


def follow_tutorial(folder: Path) -> list[Step]:
    """Run the page's commands and make its edits in a folder, and return a step for each command."""
    steps: list[Step] = []
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", PAGE.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    with chdir(folder):
        for language, block in blocks:
            if language == "sh":
                steps += [Step(command, _run(command)) for command in block.replace("\\\n", "").splitlines()]
            elif language == "text":
                steps[-1].quoted = block
            elif language == "yaml":
                SITE_FILE.write_text(SITE_FILE.read_text() + block)
            elif language == "diff":
                SITE_FILE.write_text(_apply_diff(block, SITE_FILE.read_text()))
            elif language != "console":
                raise ValueError(f"The tutorial has a block of the unknown language '{language}'.")
    return steps


def published_versions(folder: Path) -> list[Path]:
    """Return the folders of the versions that the tutorial published in a folder, oldest first."""
    summaries = (folder / SITE_FILE.parent).glob("store/sites/*/assessment/*/summary.json")
    return sorted(summary.parent for summary in summaries)


def _run(command: str) -> str:
    """Run a command and return its output. `longwind` runs in this process, which saves its start-up."""
    program, *arguments = shlex.split(command)
    if program == "python":
        return subprocess.run([sys.executable, *arguments], stdout=subprocess.PIPE, text=True, check=True).stdout
    if program != "longwind":
        raise ValueError(f"The tutorial runs the unknown program '{program}'.")
    with redirect_stdout(StringIO()) as printed:
        app(arguments, result_action="return_value")
    return printed.getvalue()


def _apply_diff(diff: str, text: str) -> str:
    old, new = ("".join(line[1:] for line in diff.splitlines(keepends=True) if line[0] == sign) for sign in "-+")
    if text.count(old) != 1:
        raise ValueError(f"The tutorial changes {old!r}, which the site file does not have exactly once.")
    return text.replace(old, new)
