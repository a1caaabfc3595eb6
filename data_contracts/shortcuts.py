"""Three detours within Great Expectations that take half of a contract's time, and are skipped while one runs.

None changes a result. Each is left alone in a release that no longer has it.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from typing import Any

from great_expectations import util
from great_expectations.expectations.expectation import Expectation


@contextmanager
def shortcuts(context: Any) -> Iterator[None]:
    """Skip the detours within the block, which only one thread may be in. The context must be an ephemeral one."""
    with (
        _wrapped(util, "does_ndarray_contain_decimal_dtype", _only_among_objects),
        _wrapped(Expectation, "_get_runtime_kwargs", _once_for_each_expectation),
        _wrapped(context, "_save_project_config", _never),
    ):
        yield


def _only_among_objects(search: Callable[..., bool]) -> Callable[..., bool]:
    """Spare a column of plain numbers the search for a `Decimal`, which looks at every value in turn."""
    return lambda data: data.dtype == object and search(data)


def _once_for_each_expectation(method: Callable[..., dict[str, Any]]) -> Callable[..., dict[str, Any]]:
    """Remember an expectation's arguments, for which it would serialise itself a hundred times."""
    known: dict[str, dict[str, Any]] = {}

    def remembering(expectation: Expectation, *arguments: Any, **named: Any) -> dict[str, Any]:
        key = repr((type(expectation), vars(expectation), arguments, named))  # each metric makes its own copy of it
        if key not in known:
            known[key] = method(expectation, *arguments, **named)
        return deepcopy(known[key])

    return remembering


def _never(_save: Callable[..., None]) -> Callable[..., None]:
    """Spare the context the YAML of its whole configuration, which it writes for every change and nothing reads."""
    return lambda *_: None


@contextmanager
def _wrapped(owner: Any, name: str, wrap: Callable[[Any], Any]) -> Iterator[None]:
    original = getattr(owner, name, None)
    if original is None:
        yield
        return
    setattr(owner, name, wrap(original))
    try:
        yield
    finally:
        setattr(owner, name, original)
