"""The files that have been pulled for one source, and the ledger that lists them."""

from collections.abc import Container
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Origin:
    """The settings under which a file was pulled: the address, and a checksum of the sender or the query."""

    path: str
    selection: str


@dataclass(frozen=True)
class Delivery:
    """One content that a file has had.

    Attributes:
        checksum: The SHA-256 of its bytes.
        size: The number of its bytes.
        version: What the server said of it, by which a change is seen without fetching it.
        fetched: When it was fetched, in ISO 8601.
        origin: The settings that selected it.
        extends: Whether it starts with all of the delivery before it, as a file that is appended to does.
    """

    checksum: str
    size: int
    version: str | None
    fetched: str
    origin: Origin
    extends: bool = False


@dataclass
class Ledger:
    """What has been pulled so far.

    Attributes:
        files: Each file's deliveries by its URL, oldest first. The files are in the order in which they first came.
        origin: The settings of the last pull.
        bookmark: Where the transport stopped under those settings.
    """

    files: dict[str, list[Delivery]] = field(default_factory=dict)
    origin: Origin | None = None
    bookmark: dict[str, str] = field(default_factory=dict)

    def forget_version(self, name: str, checksum: str) -> None:
        """Make the next pull fetch a delivery again, if the server still has it."""
        self.files[name] = [
            replace(each, version=None) if each.checksum == checksum else each for each in self.files[name]
        ]
        self.origin = None


class Inbox:
    """Where a source's pulled files are kept. This one holds them in memory, for a single reading."""

    def __init__(self) -> None:
        self.ledger = Ledger()
        self._data: dict[str, bytes] = {}

    def put(self, name: str, checksum: str, data: bytes) -> None:
        """Keep a file's bytes. They count once `save` has recorded them in the ledger."""
        self._data[checksum] = data

    def get(self, name: str, checksum: str) -> bytes:
        """Return the bytes of one of a file's deliveries."""
        return self._data[checksum]

    def drop_outgrown(self, usable: Container[str]) -> None:
        """Keep of a file that is appended to only its newest content, and the last one before it that is `usable`.

        Otherwise the store would fill with copies of its start. That one is there for when an append is bad.
        """
        for name, deliveries in self.ledger.files.items():
            kept: list[Delivery] = []
            has_fallback = False
            for delivery, following in zip(deliveries[::-1], [None, *deliveries[:0:-1]], strict=True):
                if following is None or not following.extends:
                    kept.append(delivery)
                    has_fallback = False
                elif not has_fallback and delivery.checksum in usable:
                    kept.append(delivery)
                    has_fallback = True
                else:
                    kept[-1] = replace(kept[-1], extends=delivery.extends)
                    self.discard(name, delivery.checksum)
            self.ledger.files[name] = kept[::-1]
        self.save()

    def discard(self, name: str, checksum: str) -> None:
        """Let go of a delivery that a later one holds whole."""

    def save(self) -> None:
        """Record the ledger."""
