"""What was written against a release, and what was stored with it, still works."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from storage import audit
from storage.store import Store
from tests.running import ask

HERE = Path(__file__).parent
KINDS = {"assessment": "run", "study": "study", "scenarios": "scenarios"}


@pytest.fixture
def kept(tmp_path):
    """A site with the store that commit 9a5435e wrote for it, by scripts/make_released_store.py."""
    folder = shutil.copytree(HERE / "format_1", tmp_path / "kept")
    (folder / "stored").rename(folder / "store")
    return folder / "site.yaml"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and "cache" not in path.parts}


def key_paths(value, path=""):
    if isinstance(value, dict):
        return {found for key, each in value.items() for found in {f"{path}.{key}"} | key_paths(each, f"{path}.{key}")}
    return {found for each in value for found in key_paths(each, f"{path}[]")} if isinstance(value, list) else set()


def test_a_format_1_store_opens_verifies_and_exports(kept, tmp_path):
    listed = ask("history", kept)
    assert [len(listed[key]) for key in ("versions", "studies", "scenarios")] == [1, 1, 1]
    assert ask("verify", kept) == {"site": "kept", "ok": True, "versions": 3, "recomputed": False, "faults": []}
    faults = audit.verify(Store.for_site(kept), "kept", recompute=True)["faults"]
    moved = {re.search(r"published (\w+) =", each)[1] for each in faults}
    assert moved == {"p90_mwh", "long_term_daily_kwh", "scenario_daily_kwh"}  # as docs/upgrading.md says
    for kind in KINDS:
        ask("export", kept, tmp_path / kind, "--kind", kind)
        manifest = json.loads((tmp_path / kind / "manifest.json").read_text())
        assert {name.removesuffix(".gz") for name in manifest["files"]} < {
            each.name for each in (tmp_path / kind).iterdir()
        }


def test_publishing_on_top_keeps_the_old_versions_and_every_key(kept, prefect_server):
    before = contents(kept.with_name("store"))
    del before[kept.with_name("store") / "format.json"]  # the one file that is written anew
    for kind, command in KINDS.items():
        old = next(kept.parent.glob(f"store/sites/kept/{kind}/*/summary.json"))
        new = ask(command, kept)
        assert new["published"] and key_paths(json.loads(old.read_text())) <= key_paths(new)
        assert {each.name for each in old.parent.iterdir()} <= {each.name for each in Path(new["path"]).iterdir()}
    moved = ask("diff", kept)
    assert "code" in moved["changed"] and not {"site_data", "reference_data"} & set(moved["changed"])
    p50 = moved["figures"]["p50_mwh"]
    assert sum(p50["parts"].values()) == pytest.approx(p50["total"], abs=1e-6)
    assert ask("verify", kept)["versions"] == 6 and before.items() <= contents(kept.with_name("store")).items()


def test_a_program_written_against_0_1_0_runs(kept, prefect_server):
    done = subprocess.run([sys.executable, HERE / "program_0_1_0.py", kept.parent], capture_output=True, text=True)
    assert done.stdout.endswith("ran to its end.\n"), done.stderr
