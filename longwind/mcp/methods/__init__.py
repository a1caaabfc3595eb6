"""The MCP methods, by name.

`METHODS` maps each name that `long_term` and the site file accept to its class, as "module:Class" within this
package. To add a method, subclass `Method` or `Curve` in a new module here, and add a line to `METHODS`.

In the methods' equations, x is the reference's speed and y is the target's, both in m/s.
"""

from collections.abc import Mapping
from dataclasses import fields
from importlib import import_module
from typing import Any

from pydantic import TypeAdapter, ValidationError

from longwind.errors import LongwindError, suggestion
from longwind.mcp.methods.base import Method

# The classes are named rather than imported, so that only the method in use loads its libraries.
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
    """Create an unfitted method from its name and options.

    Args:
        name: A key of `METHODS`, such as "variance_ratio".
        options: Values for the method's dataclass fields other than `seed`, such as `{"degree": 2}`.

    Returns:
        The method, ready for `fit`.

    Raises:
        LongwindError: The name or an option is unknown, or an option's value is not valid.
    """
    if name not in METHODS:
        raise LongwindError(f"Unknown method '{name}'. {suggestion(name, METHODS)}")
    module, _, attribute = METHODS[name].partition(":")
    method_class = getattr(import_module(f"{__name__}.{module}"), attribute)
    if not options:
        return method_class()
    known = [field.name for field in fields(method_class) if field.name != "seed"]
    for option in options:
        if option not in known:
            hint = suggestion(option, known) if known else "It takes no options."
            raise LongwindError(f"The method '{name}' has no option '{option}'. {hint}")
    try:
        return TypeAdapter(method_class).validate_python(dict(options))
    except ValidationError as error:
        first = error.errors()[0]
        raise LongwindError(
            f"The option '{first['loc'][0]}' of the method '{name}' is not valid. {first['msg']}."
        ) from None
