"""The gates. Great Expectations loads only here, so an unchanged site never waits for it."""

from dataclasses import replace
from typing import Any

from data_contracts.outcome import ContractFailure, Outcome, critical
from longwind.assessment.references import reference_series
from storage.manifest import load_inputs
from tasks.artifacts import show_failures
from tasks.step import announce, step
from tasks.workspace import Workspace


@step("validate target")
def validate_target(work: Workspace) -> None:
    from data_contracts.records import check_target

    work.inputs = load_inputs(work.store, work.manifest)
    work.references = reference_series(work.inputs)
    if failures := _judge(work, check_target(work.inputs.target, work.site.contracts)):
        _stop(work, failures)


@step("validate reference", "validate {name}")
def validate_reference(work: Workspace, name: str) -> None:
    """A reference that fails, alone or beside the target, is dropped while another remains."""
    from data_contracts.pair import check_pair
    from data_contracts.records import check_reference

    wind, limits = next(each.wind for each in work.references if each.name == name), work.site.contracts
    outcomes = check_reference(name, wind, limits)
    if not critical(outcomes):
        outcomes += check_pair(name, work.campaign.hourly, wind, limits)
    if failures := _judge(work, outcomes):
        if len(work.references) == 1:
            _stop(work, critical(work.outcomes))
        work.warnings.append(f"Reference '{name}' was dropped. {failures[0]}")
        work.manifest["inputs"]["excluded"][name] = str(failures[0])
        work.inputs = replace(work.inputs, excluded=dict(work.manifest["inputs"]["excluded"]))
        work.references = [each for each in work.references if each.name != name]


@step("validate outputs")
def validate_outputs(work: Workspace, summary_key: str) -> None:
    from data_contracts.outputs import check_outputs

    summary: dict[str, Any] = work.kept[summary_key]
    if failures := _judge(work, check_outputs(work.kept["result"].series, summary)):
        _stop(work, failures)
    summary["warnings"] = list(dict.fromkeys(summary["warnings"] + work.warnings))


def _judge(work: Workspace, outcomes: list[Outcome]) -> list[Outcome]:
    work.outcomes += outcomes
    failures = critical(outcomes)
    if failures:
        announce("contract.failed", work.site.name, message=" ".join(map(str, failures)))
    else:
        work.warnings += [str(each) for each in outcomes if not each.passed]
    return failures


def _stop(work: Workspace, failures: list[Outcome]) -> None:
    show_failures(work.site.name, work.outcomes)
    raise ContractFailure(failures)
