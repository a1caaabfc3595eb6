"""The MCP methods, by name. A new one is a file here and a line in METHODS."""

from collections.abc import Mapping
from dataclasses import fields
from importlib import import_module
from typing import Any

from pydantic import TypeAdapter, ValidationError

from longwind.errors import LongwindError, suggestion
from longwind.mcp.methods.base import Method

# Named rather than imported, so that only the method in use loads its libraries.
METHODS = {
    "linear": "linear:Linear",
    "linear_residuals": "linear:LinearResiduals",
    "variance_ratio": "lines:VarianceRatio",
    "orthogonal": "lines:Orthogonal",
    "speed_ratio": "lines:SpeedRatio",
    "speedsort": "speedsort:SpeedSort",
    "quantile_map": "quantile_map:QuantileMap",
    "weibull_scale": "weibull_scale:WeibullScale",
    "matrix": "matrix:Matrix",
    "multilinear": "multilinear:Multilinear",
    "ann": "ann:Ann",
    "ann_bayes": "ann:BayesianAnn",
    "ann_joint": "ann:JointAnn",
    "svr": "tuned:Svr",
    "tree": "tuned:Tree",
    "rbf_ga": "rbf_ga:GeneticRbf",
}


def make_method(name: str, options: Mapping[str, Any] | None = None) -> Method:
    """An unfitted method, with its options checked."""
    if name not in METHODS:
        raise LongwindError(f"Unknown method '{name}'. {suggestion(name, METHODS)}")
    module, _, attribute = METHODS[name].partition(":")
    kind = getattr(import_module(f"{__name__}.{module}"), attribute)
    if not options:
        return kind()
    known = [field.name for field in fields(kind) if field.name != "seed"]
    for option in options:
        if option not in known:
            cure = suggestion(option, known) if known else "It takes none."
            raise LongwindError(f"The method '{name}' has no option '{option}'. {cure}")
    try:
        return TypeAdapter(kind).validate_python(dict(options))
    except ValidationError as error:
        fault = error.errors()[0]
        raise LongwindError(f"Option '{fault['loc'][0]}' of the method '{name}': {fault['msg']}.") from None
