"""Questions about published versions, answered from the store alone."""

import math
from typing import Any

from longwind.assessment.attribution import Side, attribute
from longwind.assessment.key_figures import recomputed
from longwind.errors import LongwindError
from storage.changes import difference
from storage.manifest import load_inputs
from storage.store import Damaged, Pruned, Store
from storage.versions import KINDS, Version, Versions

SAME_WITHIN = 1e-9


def verify(store: Store, site: str, only: str | None = None, recompute: bool = False) -> dict[str, Any]:
    """Check every version's files and inputs; with `recompute`, also compute each one's key figures again."""
    checked, faults = 0, []
    sound: set[str] = set()
    for kind in KINDS[:1] if only else KINDS:
        versions = Versions(store, site, kind)
        faults += _retention_faults(versions)
        for number in [versions.find(only).number] if only else versions.numbers():
            checked += 1
            try:
                with versions.reading(number):
                    version = versions.entry(number)
                    found = versions.faults(version, sound)
                    faults += found or (_recomputation_faults(versions, version) if recompute else [])
            except Pruned:  # since it was listed, which is no fault unless it is the one that was asked for
                if only:
                    raise
            except Damaged as damage:
                faults.append(str(damage))
    if not checked and not faults:
        raise LongwindError(
            f"{store.address()} holds no version of '{site}'. Run it first, or choose the store with --store."
        )
    return {
        "site": site,
        "ok": not faults,
        "versions": checked,
        "recomputed": recompute,
        "faults": list(dict.fromkeys(faults)),
    }


def _retention_faults(versions: Versions) -> list[str]:
    try:
        lost = versions.lost_pins()
    except Damaged as damage:
        return [str(damage)]
    return [
        f"Version {number} is pinned, but {versions.store.address(versions.log_path(number))} is missing. Restore it "
        f"from a backup, or give the version up with `longwind pin SITE {number} --remove`."
        for number in lost
    ]


def _recomputation_faults(versions: Versions, version: Version) -> list[str]:
    manifest = versions.manifest(version)
    inputs = load_inputs(versions.store, manifest)
    try:
        again = recomputed(manifest["kind"], inputs, manifest["options"])
    except LongwindError as refusal:
        return [f"Today's code refuses the inputs of version {version.version}: {refusal}"]
    return [
        f"Version {version.version} published {name} = {version.figures[name]:.6f}, and today's code computes "
        f"{value:.6f}. Its manifest lists the package versions that made it."
        for name, value in again.items()
        if not math.isclose(value, version.figures[name], rel_tol=SAME_WITHIN)
    ]


def diff(store: Store, site: str, old: str | None = None, new: str | None = None) -> dict[str, Any]:
    """Why the figures moved between two assessments, by default the last two."""
    versions = Versions(store, site)
    everything = versions.all()
    if len(everything) < 2 and not new:
        raise LongwindError(
            f"'{site}' has {len(everything)} version(s) in {store.address()}, and a diff needs two. Run it again "
            "after a change."
        )
    pair = versions.find(old) if old else everything[-2], versions.find(new) if new else everything[-1]
    manifests = [versions.manifest(version) for version in pair]
    before, after = (
        Side(load_inputs(store, manifest), version.figures) for manifest, version in zip(manifests, pair, strict=True)
    )
    parts = attribute(before, after)
    return {
        "site": site,
        "from": pair[0].version,
        "to": pair[1].version,
        **changes(versions, *pair),
        "figures": {
            name: {
                "before": before.figures[name],
                "after": after.figures[name],
                "total": after.figures[name] - before.figures[name],
                "parts": each,
            }
            for name, each in parts.items()
        },
    }


def changes(versions: Versions, old: Version, new: Version) -> dict[str, Any]:
    """What differs between two versions' inputs, without computing anything."""
    found = difference(versions.store, versions.manifest(old), versions.manifest(new))
    return {"changed": list(found.causes), "changed_files": list(found.files), "changed_settings": found.settings}
