"""The base of every settings model."""

from pydantic import BaseModel, ConfigDict


class Model(BaseModel):
    """An immutable settings model that rejects unknown keys, so that a typo cannot silently leave a default."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)
