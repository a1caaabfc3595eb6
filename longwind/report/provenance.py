"""What a result was made from, for every kind of report."""

from dataclasses import dataclass
from hashlib import sha256
from typing import Any, Self

from longwind.assessment.inputs import Inputs
from longwind.report.page import ReportTable, Section
from longwind.schema.jsonable import flattened
from longwind.version import __version__

MAX_FILES_SHOWN = 20


@dataclass(frozen=True)
class Provenance:
    subtitle: str
    settings: dict[str, Any]
    checksums: dict[str, str]
    audit: str  # how a reader can check the result

    @classmethod
    def published(cls, manifest: dict[str, Any]) -> Self:
        packages = ", ".join(f"{name} {version}" for name, version in manifest["packages"].items())
        audit = (
            f"manifest.json, beside this report, lists all {len(manifest['checksums'])} inputs. 'longwind verify "
            "--recompute' checks them and computes this version again from the store. "
            f"Code {manifest['keys']['code'][:12]}; {packages}."
        )
        subtitle = f"Version {manifest['version']}, made by Longwind {manifest['packages']['longwind']}"
        return cls(subtitle, manifest["settings"], manifest["checksums"], audit)

    @classmethod
    def unpublished(cls, inputs: Inputs) -> Self:
        records = (inputs.target, *inputs.references.values())
        checksums = {name: checksum for record in records for name, checksum in record.files.items()}
        checksums |= {name: sha256(data).hexdigest() for name, data in inputs.files.items()}
        subtitle = f"Not a published version; made by Longwind {__version__}"
        audit = "No store holds these inputs. 'longwind run' publishes a version that can be audited."
        return cls(subtitle, inputs.site.model_dump(mode="json", exclude={"study"}), checksums, audit)

    def section(self) -> Section:
        groups: dict[str, list[str]] = {}
        for key, value in flattened(self.settings):
            group, _, name = key.rpartition(".")
            shown = ", ".join(map(str, value)) if isinstance(value, list) else value
            groups.setdefault(group or "site", []).append(f"{name}: {shown}")
        settings = [{"group": group, "values": "; ".join(values)} for group, values in groups.items()]
        files = [{"name": name, "sha": sha} for name, sha in self.checksums.items()]
        return Section(
            "Assumptions and provenance",
            [
                "These are all the settings, defaults included. Times are UTC, and a year has 8,766 hours.",
                ReportTable.of(settings, group="Part", values="Settings"),
                ReportTable.of(files[:MAX_FILES_SHOWN], name="Input", sha="SHA-256"),
                self.audit,
            ],
        )
