"""Publish, pin, pack, prune and verify on two sites of one store, taking turns at each single store operation."""

import random
import shutil
import threading
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import pytest

from storage import audit, packing, version_files
from storage.manifest import input_objects
from storage.pruning import prune
from storage.store import PrunedVersionError, RunStore, Store, object_name
from storage.versions import Versions
from tests.storage.publishing import files_of, make_manifest, make_old, publish

FIRST_LEVELS = {"hill": (1, 2, 3), "dale": (4, 1)}
UNUSED_LEVEL = 5  # its inputs are in the store, long past the grace period, and no version needs them
OPERATIONS = ("read", "names", "files", "write", "remove", "hard_link", "rename")
# A race needs one process to stall while another does much, so long turns are as likely as short ones.
TURN_LENGTHS = (1, 1, 2, 3, 5, 10, 20, 50, 1000)
CHANCE_OF_A_KILL = 0.15


class Killed(BaseException):
    pass


@dataclass
class Process:
    job: str
    site: str
    choice: int
    dies_at: int | None
    result: object = None
    error: BaseException | None = None
    operations: int = 0
    turn: threading.Semaphore = field(default_factory=lambda: threading.Semaphore(0), repr=False)


class Scheduler:
    """Runs one thread at a time, chosen by a seeded random generator."""

    def __init__(self, rng, processes):
        self.rng, self.alive, self.left = rng, list(processes), 0

    def pause(self, process, operation):
        process.operations += 1
        if process.dies_at and process.operations >= process.dies_at:
            raise Killed
        self.left -= 1
        if self.left <= 0 or (operation in ("write", "remove") and self.rng.random() < 0.15):
            self.hand_over()
            process.turn.acquire()

    def hand_over(self):
        self.left = self.rng.choice(TURN_LENGTHS)
        if self.alive:
            self.rng.choice(self.alive).turn.release()

    def run(self, work):
        def run_process(process):
            process.turn.acquire()
            try:
                process.result = work(process)
            except BaseException as error:
                process.error = error
            self.alive.remove(process)
            self.hand_over()

        threads = [threading.Thread(target=run_process, args=(process,), daemon=True) for process in self.alive]
        for thread in threads:
            thread.start()
        self.hand_over()
        for thread in threads:
            thread.join(60)
            assert not thread.is_alive(), "the processes wait for each other"


def scheduled_store(store, scheduler, process):
    def paused(operation, call):
        def wrapper(*arguments, **named):
            scheduler.pause(process, operation)
            return call(*arguments, **named)

        return wrapper

    for operation in OPERATIONS:
        setattr(store, operation, paused(operation, getattr(store, operation)))
    return store


def imitate_object_store(store):
    """Make a local store behave like a bucket: no staging folder, no hard links, and a delete for each file."""

    def upload(name, data, exclusive):
        store._write_local(Path(store.root, name), data, exclusive)

    remove = store.remove

    def remove_each(name):
        for path in sorted(Path(store.root, name).rglob("*")):
            store.remove(str(path.relative_to(store.root)))
        remove(name)

    store.local, store._upload, store.remove = False, upload, remove_each
    return store


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    store = Store(folder := tmp_path_factory.mktemp("template"))
    for site, levels in FIRST_LEVELS.items():
        for level in levels:
            publish(store, site, level, bulky=True)
    prune(store, "dale", None, pack=True)
    make_manifest(store, "dale", UNUSED_LEVEL)
    make_old(folder)
    return folder


@pytest.fixture(autouse=True)
def cache_packs_and_skip_fsync(monkeypatch):
    """Save time: the same few tables are packed thousands of times, and no test here involves a power cut."""
    packs = cache(lambda files, checksums: packing.pack(dict(files), dict(checksums)))
    monkeypatch.setattr(version_files, "pack", lambda files, sums: packs(tuple(files.items()), tuple(sums.items())))
    monkeypatch.setattr(version_files, "unpack", cache(packing.unpack))
    monkeypatch.setattr("os.fsync", lambda _: None)


def run_schedule(seed, template, folder):
    """Run one schedule, and check that whatever reported success is intact."""
    rng = random.Random(seed)
    shutil.copytree(template, folder)
    jobs = ["prune", *rng.choices(["publish", "pin", "pack", "prune", "verify"], [4, 3, 2, 2, 1], k=4)]
    processes = [
        Process(
            job,
            rng.choice(list(FIRST_LEVELS)),
            rng.randrange(60),
            rng.randrange(1, 120) if rng.random() < CHANCE_OF_A_KILL else None,
        )
        for job in jobs
    ]
    scheduler, is_bucket = Scheduler(rng, processes), rng.random() < 0.5
    first_versions = {site: Versions(Store(folder), site).all() for site in FIRST_LEVELS}

    def work(process):
        store = (RunStore if process.job == "publish" else Store)(folder)
        store = scheduled_store(imitate_object_store(store) if is_bucket else store, scheduler, process)
        site, choice = process.site, process.choice
        grace_hours = (0, 24)[choice // 30]
        if process.job == "publish":
            return publish(store, site, 1 + choice % UNUSED_LEVEL, bulky=True)[0]
        if process.job == "pin":
            version = first_versions[site][choice % len(first_versions[site])]
            Versions(store, site).pin(version, "To the bank")
            return version
        if process.job == "verify":
            return audit.verify(store, site)
        if process.job == "pack":
            return prune(store, site, None, grace_hours, pack=True)
        return prune(store, site, 1 + (choice % 3 == 0), grace_hours, pack=choice % 2 == 0)

    scheduler.run(work)
    store, anyone_died = Store(folder), any(isinstance(other.error, Killed) for other in processes)
    for process in processes:
        may_be_too_late = process.job in ("pin", "publish")
        assert process.error is None or isinstance(
            process.error, (Killed, PrunedVersionError) if may_be_too_late else Killed
        )
    check_guarantees(store, processes, in_folder=not anyone_died)

    for site in FIRST_LEVELS:  # the next night finishes what a killed process left half done
        prune(store, site, None, grace_hours=0, pack=True)
    check_guarantees(store, processes, in_folder=True)
    if not anyone_died and not any(other.error for other in processes):
        histories = [Versions(store, site) for site in FIRST_LEVELS]
        needed = {
            name
            for history in histories
            for version in history.all()
            for name in input_objects(store, history.manifest(version))
        }
        assert set(map(object_name, store.files("objects"))) == needed
    shutil.rmtree(folder)


def check_guarantees(store, processes, in_folder):
    for site in FIRST_LEVELS:
        assert audit.verify(store, site)["faults"] == []
    for process in (other for other in processes if other.error is None):
        versions, version = Versions(store, process.site), process.result
        if process.job == "verify":
            assert process.result["faults"] == []
        if process.job not in ("pin", "publish"):
            continue
        if version not in versions.all():
            was_pruned = any(other.job == "prune" and other.site == process.site for other in processes)
            assert process.job == "publish" and was_pruned and versions.latest().number > version.number
            continue
        published = files_of(version.figures["long_term_mean_ms"], bulky=True)
        assert published.items() <= versions.files(version).items()
        if process.job == "pin":
            assert version.number in versions.pins()
            assert not in_folder or set(published) <= set(store.names(versions.path(version.version)))


def run_schedules(seeds, template, tmp_path):
    for seed in seeds:
        try:
            run_schedule(seed, template, tmp_path / str(seed))
        except AssertionError as failure:
            raise AssertionError(f"schedule {seed}: {failure}") from failure


def test_a_few_schedules(template, tmp_path):
    run_schedules(range(40), template, tmp_path)


@pytest.mark.slow
def test_a_thousand_schedules(template, tmp_path):
    run_schedules(range(40, 1040), template, tmp_path)
