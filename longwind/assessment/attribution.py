"""Why a figure moved between two versions."""

from dataclasses import dataclass
from itertools import permutations

from longwind.assessment.inputs import Inputs
from longwind.assessment.key_figures import Figures, recomputed
from longwind.errors import LongwindError
from longwind.site.model import Site

CAUSES = ("site_data", "reference_data", "settings")


@dataclass(frozen=True)
class Side:
    inputs: Inputs
    figures: Figures  # as published


def attribute(before: Side, after: Side) -> dict[str, dict[str, float]]:
    """For each figure, the change that each cause made; the four add up to the total.

    Today's code recomputes both versions, and the inputs are then swapped one cause at a time. What a
    recomputation differs from the published figure by is due to the code. Causes interact a little,
    and the later one gets the interaction.
    """
    known: dict[tuple[str, ...], Figures] = {}

    def figures(swapped: tuple[str, ...]) -> Figures:
        key = tuple(sorted(swapped))
        if key not in known:
            known[key] = recomputed("assessment", _blend(before.inputs, after.inputs, key), {})
        return known[key]

    names = [
        name for name in ("long_term_mean_ms", "p50_mwh", "p90_mwh") if name in before.figures and name in after.figures
    ]
    refusal = None
    # A new campaign may not overlap the old references, in which case another order is needed.
    for order in permutations(CAUSES):
        try:
            steps = [figures(order[:count]) for count in range(len(order) + 1)]
        except LongwindError as error:
            refusal = refusal or error
            continue
        return {
            name: {cause: steps[order.index(cause) + 1][name] - steps[order.index(cause)][name] for cause in CAUSES}
            | {"code": (steps[0][name] - before.figures[name]) + (after.figures[name] - steps[-1][name])}
            for name in names
        }
    raise LongwindError(f"The two versions' inputs cannot be mixed, so the change has no parts: {refusal}")


def _blend(old: Inputs, new: Inputs, swapped: tuple[str, ...]) -> Inputs:
    target, references, settings = (new if cause in swapped else old for cause in CAUSES)
    chosen = {spec.name: spec for spec in settings.site.references}
    placed = {spec.name: spec for spec in settings.site.instruments}
    # A cleaning log belongs to the site's data. All else that the site file says of an instrument is a setting.
    instruments = [
        placed.get(spec.name, spec).model_copy(update={"cleaning_log": spec.cleaning_log})
        for spec in target.site.instruments
    ]
    site: Site = settings.site.model_copy(
        update={
            "target": settings.site.target.model_copy(update={"cleaning_log": target.site.target.cleaning_log}),
            "instruments": instruments,
            "references": [chosen.get(spec.name, spec) for spec in references.site.references],
        }
    )
    named = [each.cleaning_log for each in (site.target, *instruments)]
    files = settings.files | {name: target.files[name] for name in named if name}
    return Inputs(site, target.target, references.references, files, references.unread, (), target.instruments)
