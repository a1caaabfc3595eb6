"""Which of an inbox's deliveries belong to a source as the site file now describes it."""

from collections import Counter
from dataclasses import dataclass, field
from functools import partial

from longwind.sources.collection import Candidate
from longwind.sources.pulling.inbox import Inbox
from longwind.sources.pulling.pull import origin_of
from longwind.sources.transports import Address, PullOptions
from longwind.sources.withdrawal import SHORT_CHECKSUM, Withdrawal
from longwind.wording import count_of


@dataclass
class Chosen:
    """The deliveries to read, and what has been left out.

    Attributes:
        candidates: The deliveries. A file's newest has its name, and each earlier one its checksum too.
        file_of: The name of the file by that of each candidate.
        withdrawn: The files of which the user has withdrawn a delivery.
        warnings: What is stored or set, but has no effect.
    """

    candidates: list[Candidate] = field(default_factory=list)
    file_of: dict[str, str] = field(default_factory=dict)
    withdrawn: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def is_newest(self, candidate: str) -> bool:
        """Return whether no later content of the same file has come."""
        return self.file_of[candidate] == candidate


def choose_deliveries(address: Address, options: PullOptions, inbox: Inbox, never_fetched: list[str]) -> Chosen:
    """Choose what to read. `never_fetched` are the withdrawn files that the server has, but the inbox does not."""
    origin, chosen, withdrawal = origin_of(address, options), Chosen(), Withdrawal(options.withdraw)
    earlier_paths = {str(Address.parse(path)) for path in options.earlier_paths}
    disowned = Counter[str]()  # by the path that they were pulled from
    for name, deliveries in inbox.ledger.files.items():
        own = []
        for delivery in deliveries:
            if withdrawal.covers(name, delivery.checksum):
                chosen.withdrawn.append(name)
            elif delivery.origin == origin or delivery.origin.path in earlier_paths:
                own.append(delivery)
            else:
                disowned[delivery.origin.path] += 1
        for delivery in own:
            label = name if delivery is own[-1] else f"{name} ({delivery.checksum[:SHORT_CHECKSUM]})"
            chosen.candidates.append(Candidate(label, partial(inbox.get, name, delivery.checksum), delivery.checksum))
            chosen.file_of[label] = name
    chosen.withdrawn += [name for name in never_fetched if withdrawal.covers(name)]
    chosen.warnings = [
        f"The store has {count_of(count, 'file')} from {path} that the source no longer uses, since its "
        f"{'sender or query' if path == origin.path else 'address'} has changed. If that data belongs to it and the "
        "server may have lost some, list that address under earlier_paths. Otherwise accept this finding."
        for path, count in disowned.items()
    ]
    known_paths = {delivery.origin.path for deliveries in inbox.ledger.files.values() for delivery in deliveries}
    chosen.warnings += [
        f"Nothing in the store was pulled from {path} alone, so it has no effect under earlier_paths."
        for path in sorted(earlier_paths - known_paths)
    ]
    chosen.warnings += withdrawal.warnings
    return chosen
