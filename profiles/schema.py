"""What a profile holds: a vehicle, and the conditions in which it is driven."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from rasr.runtime.files.paths import PathMatcher

MAX_SPEED_KMH = 300
MAX_NAME_LENGTH = 64
USUAL_SPEEDS_KMH = {"idle": 0.0, "town": 50.0, "country": 80.0, "motorway": 120.0}


def _checked_name(name: str) -> str:
    name = " ".join(name.split())
    if not (0 < len(name) <= MAX_NAME_LENGTH and name.isprintable()):
        raise ValueError(f"should be 1 to {MAX_NAME_LENGTH} printable characters")
    return name


def _lower_case(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


Name = Annotated[str, AfterValidator(_checked_name)]
Engine = Literal["petrol", "diesel", "electric"]
Body = Literal["hatchback", "saloon", "van"]
Surface = Literal["asphalt", "coarse", "concrete", "cobbles", "gravel", "wet"]
AnyCase = BeforeValidator(_lower_case)


class Table(BaseModel):
    """A TOML table in which a misspelt key is a fault."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class Vehicle(Table):
    """All that the simulator knows of a vehicle. The defaults stand in for a missing table."""

    engine: Annotated[Engine, AnyCase] = "petrol"
    cylinders: int = Field(default=4, ge=2, le=12, strict=True)
    body: Annotated[Body, AnyCase] = "saloon"

    @model_validator(mode="after")
    def _motor_has_no_cylinders(self) -> Self:
        if self.engine == "electric" and "cylinders" in self.model_fields_set:
            raise ValueError("an electric engine has no cylinders")
        return self


class Condition(Table):
    """One kind of cabin noise, recorded or simulated."""

    name: Name
    speed_kmh: float | None = Field(default=None, ge=0, le=MAX_SPEED_KMH, strict=True, allow_inf_nan=False)
    surface: Annotated[Surface, AnyCase] = "asphalt"
    recordings: tuple[Path, ...] = Field(default=(), validation_alias="recording")

    @property
    def simulated(self) -> bool:
        return not self.recordings

    @property
    def simulated_speed_kmh(self) -> float:
        """The stated speed, or else the usual one for the condition's name, or else that of a town."""
        if self.speed_kmh is not None:
            return self.speed_kmh
        return USUAL_SPEEDS_KMH.get(self.name.lower(), USUAL_SPEEDS_KMH["town"])

    @field_validator("recordings", mode="before")
    @classmethod
    def _find_recordings(cls, value: object, info: ValidationInfo) -> list[Path]:
        """The validation context is the folder that holds the profile."""
        names: list[Any] = value if isinstance(value, list) else [value]
        if not names or not all(isinstance(name, str) and name.strip() for name in names):
            raise ValueError("should be a file's path in quotes, or a list of them")
        return [_find_recording(info.context or Path(), name) for name in names]


class Profile(Table):
    """The conditions that a bank is trained for."""

    name: Name
    vehicle: Vehicle = Vehicle()
    conditions: tuple[Condition, ...] = Field(validation_alias="condition")

    @field_validator("conditions")
    @classmethod
    def _names_differ(cls, conditions: tuple[Condition, ...]) -> tuple[Condition, ...]:
        if not conditions:
            raise ValueError("at least one is needed")
        seen: set[str] = set()
        for condition in conditions:
            if condition.name.casefold() in seen:
                raise ValueError(f"the name {condition.name!r} is used twice")
            seen.add(condition.name.casefold())
        return conditions


def _find_recording(folder: Path, name: str) -> Path:
    if any(character < " " for character in name):
        raise ValueError(f"TOML reads the backslashes in {name!r} as escapes; write / in their place")
    path = folder / name.strip().replace("\\", "/")
    path, *competitors = PathMatcher().matches([path]) or [path]
    if competitors:
        raise ValueError(f"{name} could be {path} or {competitors[0]}; give its exact name")
    try:
        if path.is_file():
            return path
        cause = "is a folder; list the files in it" if path.is_dir() else "no such file"
    except OSError as error:
        cause = f"cannot be read: {error.strerror}"
    raise ValueError(f"{path}: {cause}")
