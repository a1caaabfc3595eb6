"""The files that were pulled for a site's sources, kept as they came. No prune removes them."""

import json
import re
from contextlib import suppress

from pydantic import TypeAdapter, ValidationError

from longwind.sources.pulling.inbox import Inbox, Ledger, Origin
from storage.store import DamagedFileError, Store, StoreError, sha256, slug

_LEDGER = TypeAdapter(Ledger)
MAX_NAME_CHARACTERS = 80


class StoredInbox(Inbox):
    """One source's inbox in the store. `source` is its role, such as "target" or "reference airport"."""

    def __init__(self, store: Store, site: str, source: str, origin: Origin) -> None:
        super().__init__()
        self.store, self.folder = store, f"sites/{slug(site)}/pulled"
        self._path = f"{self.folder}/{slug(source)}.json"
        self._saved = store.read(self._path)
        self._discarded: list[str] = []
        self.ledger = self._of_renamed_source(origin) if self._saved is None else self._parse(self._saved)

    def _parse(self, data: bytes) -> Ledger:
        try:
            return _LEDGER.validate_json(data)
        except ValidationError:
            raise DamagedFileError(
                f"{self.store.address(self._path)} is damaged. Restore it from a backup. If you delete it instead, "
                "only the files that the server still has are used."
            ) from None

    def _of_renamed_source(self, origin: Origin) -> Ledger:
        """Return the ledger of a source that pulled the same under another name, or else an empty one."""
        for name in self.store.names(self.folder):
            with suppress(ValidationError):
                data = self.store.read(f"{self.folder}/{name}") if name.endswith(".json") else None
                if data and (ledger := _LEDGER.validate_json(data)).origin == origin:
                    return ledger
        return Ledger()

    def _file_path(self, name: str, checksum: str) -> str:
        """Return where a delivery is kept. The server's name only ends it, reduced to harmless characters."""
        readable = re.sub(r"[^A-Za-z0-9._-]+", "_", name.rpartition("/")[2])[-MAX_NAME_CHARACTERS:].rstrip(".")
        return f"{self.folder}/files/{checksum[:16]}-{sha256(name.encode())[:6]}-{readable}"

    def put(self, name: str, checksum: str, data: bytes) -> None:
        self.store.ensure(self._file_path(name, checksum), data)

    def get(self, name: str, checksum: str) -> bytes:
        try:
            return self.store.read_verified(self._file_path(name, checksum), checksum)
        except DamagedFileError:
            self.ledger.forget_version(name, checksum)
            self.save()
            raise

    def discard(self, name: str, checksum: str) -> None:
        self._discarded.append(self._file_path(name, checksum))

    def save(self) -> None:
        data = json.dumps(_LEDGER.dump_python(self.ledger), separators=(",", ":")).encode()
        if data != self._saved and (self._saved or self.ledger.files):
            self.store.write(self._path, data)
            self._saved = data
        while self._discarded:
            with suppress(StoreError):  # a run needs no right to delete
                self.store.remove(self._discarded.pop())
