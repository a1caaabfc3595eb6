"""The settings and input files behind a result, which every kind of report lists."""

from dataclasses import dataclass
from hashlib import sha256
from typing import Any, Self

from longwind.assessment.inputs import Inputs
from longwind.report.page import ReportTable, Section
from longwind.schema.jsonable import flatten_settings
from longwind.version import __version__
from longwind.wording import count_of

MAX_FILES_SHOWN = 20


@dataclass(frozen=True)
class Provenance:
    """What a result was made from: its settings, and the SHA-256 checksums of its input files by name."""

    subtitle: str
    settings: dict[str, Any]
    checksums: dict[str, str]
    audit: str  # how a reader can check the result

    @classmethod
    def published(cls, manifest: dict[str, Any]) -> Self:
        """Read the provenance of a published version from its manifest."""
        packages = ", ".join(f"{name} {version}" for name, version in manifest["packages"].items() if version)
        audit = (
            f"The file manifest.json, beside this report, lists the {count_of(len(manifest['checksums']), 'input')}. "
            "Run 'longwind verify --recompute' to check the inputs and compute this version again from the store. "
            f"It was made with {packages} (code checksum {manifest['keys']['code'][:12]})."
        )
        subtitle = f"Version {manifest['version']}, made by Longwind {manifest['packages']['longwind']}"
        return cls(subtitle, manifest["settings"], manifest["checksums"], audit)

    @classmethod
    def unpublished(cls, inputs: Inputs) -> Self:
        """Work out the provenance of a result that is in no store, such as a notebook's, from its inputs."""
        records = (inputs.target, *inputs.references.values())
        checksums = {name: checksum for record in records for name, checksum in record.files.items()}
        checksums |= {name: sha256(data).hexdigest() for name, data in inputs.files.items()}
        subtitle = f"Unpublished result, made by Longwind {__version__}"
        audit = "These inputs are not kept in a store. Use 'longwind run' to publish a version that can be audited."
        return cls(subtitle, inputs.site.settings_in_full(exclude={"study"}), checksums, audit)

    def section(self) -> Section:
        """Build the report's last section, which lists the settings and the input files."""
        groups: dict[str, list[str]] = {}
        for key, value in flatten_settings(self.settings):
            group, _, name = key.rpartition(".")
            text = ", ".join(map(str, value)) if isinstance(value, list) else value
            groups.setdefault(group or "site", []).append(f"{name}: {text}")
        settings = [{"group": group, "values": "; ".join(values)} for group, values in groups.items()]
        files = [{"name": name, "sha": sha} for name, sha in self.checksums.items()]
        return Section(
            "Assumptions and provenance",
            [
                "These are all the settings, defaults included. Times are UTC, and a year has 8,766 hours.",
                ReportTable.of(settings, group="Group", values="Settings"),
                ReportTable.of(files[:MAX_FILES_SHOWN], name="Input", sha="SHA-256"),
                self.audit,
            ],
        )
