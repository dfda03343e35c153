"""The base of every table in a recipe."""

from pydantic import BaseModel, ConfigDict


class Settings(BaseModel):
    """A TOML table in which a misspelt key is a fault."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
