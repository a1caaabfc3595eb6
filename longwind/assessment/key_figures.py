"""Recompute the key figures of a version from its inputs, for `diff` and `verify`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from longwind.assessment import pipeline
from longwind.assessment.inputs import Inputs
from longwind.assessment.runner import PLAIN_CALLS
from longwind.assessment.scenarios import ScenarioOptions, choose_scenarios
from longwind.assessment.steps.refusal import never_refused
from longwind.assessment.study import try_methods
from longwind.numerics.threads import single_threaded

KeyFigures = dict[str, float]


def recompute_key_figures(kind: str, inputs: Inputs, options: Mapping[str, Any]) -> KeyFigures:
    """Compute a version's key figures again, without Prefect or a cache.

    Args:
        kind: "assessment", "study" or "scenarios".
        inputs: The inputs that the version was made from.
        options: The `options` of its manifest, which only scenarios use.
    """
    inputs = replace(inputs, site=never_refused(inputs.site))
    if kind == "study":
        with single_threaded():
            return try_methods(inputs, PLAIN_CALLS).key_figures
    if kind == "scenarios":
        return choose_scenarios(inputs, ScenarioOptions(**options), PLAIN_CALLS).days.key_figures
    return pipeline.assess(inputs).summary.key_figures
