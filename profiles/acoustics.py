"""How loud each source of cabin noise is, by frequency and speed.

Spectra are octave-band sound pressure levels in dB at the driver's head, shape (9,), for the bands in
`OCTAVES_HZ`. The growth with speed follows the usual laws of vehicle acoustics. The levels themselves
are estimates for a class of vehicle, not measurements of one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rasr.profiles.schema import Body, Engine, Surface, Vehicle

Levels = NDArray[np.float64]

OCTAVES_HZ = 31.25 * 2.0 ** np.arange(9)
ROLL_OFF_DB_PER_OCTAVE = 12

ROAD_REFERENCE_KMH = 80
ROAD_DB = np.array([76, 74, 71, 66, 58, 52, 43, 32, 21])
# Rumble that comes through the suspension grows more slowly than the tread's airborne noise.
ROAD_DB_PER_DECADE = np.array([18, 18, 20, 24, 30, 34, 35, 35, 35])
SURFACE_DB: dict[Surface, tuple[int, ...]] = {
    "asphalt": (0, 0, 0, 0, 0, 0, 0, 0, 0),
    "coarse": (3, 5, 6, 6, 5, 3, 1, 0, 0),
    "concrete": (1, 2, 2, 2, 3, 5, 5, 3, 2),
    "cobbles": (12, 13, 12, 10, 8, 5, 4, 4, 4),
    "gravel": (7, 8, 8, 7, 7, 8, 11, 15, 18),
    "wet": (0, 0, 0, 0, 1, 3, 8, 15, 20),
}

WIND_REFERENCE_KMH = 120
WIND_DB = np.array([68, 65, 62, 60, 59, 57, 53, 46, 37])
WIND_DB_PER_DECADE = 60  # Dipole sources: power goes as the sixth power of the speed.

FAN_DB = np.array([40, 42, 43, 42, 39, 36, 33, 28, 20])

ENGINE_REFERENCE_RPM = 2000
ENGINE_DB_PER_DECADE = 30
ENGINE_ORDER_DB = np.array([76, 72, 63, 54, 45, 36, 26, 14, 0])
COMBUSTION_DB: dict[Engine, tuple[int, ...]] = {
    "petrol": (50, 52, 52, 50, 46, 41, 36, 28, 18),
    "diesel": (54, 56, 56, 54, 52, 50, 46, 37, 25),
}
# In a four-stroke engine every half order sounds, but those between the firing harmonics are weak.
ENGINE_ORDERS = np.arange(1, 49) / 2
WHOLE_ORDER_DB, HALF_ORDER_DB = -14, -20
# Engine speed at these road speeds, with the gear changes smoothed out.
ROAD_SPEEDS_KMH = (0, 20, 50, 80, 120, 300)
ENGINE_RPM: dict[Engine, tuple[int, ...]] = {
    "petrol": (780, 1500, 1800, 2200, 3000, 6500),
    "diesel": (820, 1300, 1550, 1800, 2350, 4500),
}

MOTOR_RPM_PER_KMH = 75
MOTOR_ORDERS = np.array([8.0, 23.0, 24.0, 48.0])  # Poles, gear mesh, and the stator's slots.
MOTOR_ORDER_DB = np.array([40, 40, 42, 42, 40, 37, 33, 27, 18])

TYRE_CAVITY_HZ = 220


class Cabin(NamedTuple):
    """How much more of each source a body lets in than a saloon's, and its lowest air resonance."""

    road_db: float
    wind_db: float
    engine_db: float
    boom_hz: float


CABINS: dict[Body, Cabin] = {
    "hatchback": Cabin(road_db=3, wind_db=3, engine_db=4, boom_hz=72),
    "saloon": Cabin(road_db=0, wind_db=0, engine_db=0, boom_hz=60),
    "van": Cabin(road_db=4, wind_db=6, engine_db=5, boom_hz=45),
}


def level_at(levels: ArrayLike, frequencies_hz: NDArray[np.float64]) -> Levels:
    """Octave-band `levels` read off at any frequencies, and rolling off beyond the outer bands."""
    octaves, bands = np.log2(frequencies_hz), np.log2(OCTAVES_HZ)
    beyond = np.abs(octaves - np.clip(octaves, bands[0], bands[-1]))
    inside: Levels = np.interp(octaves, bands, np.asarray(levels, dtype=np.float64))
    return np.asarray(inside - ROLL_OFF_DB_PER_OCTAVE * beyond)


def road_levels(vehicle: Vehicle, speed_kmh: float, surface: Surface) -> Levels:
    """Tyre and road noise, at a speed above zero."""
    growth = ROAD_DB_PER_DECADE * np.log10(speed_kmh / ROAD_REFERENCE_KMH)
    return np.asarray(ROAD_DB + growth + SURFACE_DB[surface] + CABINS[vehicle.body].road_db)


def wind_levels(vehicle: Vehicle, speed_kmh: float) -> Levels:
    """Wind noise, at a speed above zero. Eddies are shed faster with speed, so the spectrum moves up too."""
    ratio = speed_kmh / WIND_REFERENCE_KMH
    growth = WIND_DB_PER_DECADE * np.log10(ratio)
    return np.asarray(level_at(WIND_DB, OCTAVES_HZ / ratio) + growth + CABINS[vehicle.body].wind_db)


def shaft_rpm(vehicle: Vehicle, speed_kmh: float) -> float:
    """How fast the engine or motor turns at a steady speed."""
    if vehicle.engine == "electric":
        return MOTOR_RPM_PER_KMH * speed_kmh
    return float(np.interp(speed_kmh, ROAD_SPEEDS_KMH, ENGINE_RPM[vehicle.engine]))


def order_levels(vehicle: Vehicle, rpm: float) -> tuple[NDArray[np.float64], Levels]:
    """The tones of a turning engine or motor: their multiples of the shaft's rate, and their levels."""
    if vehicle.engine == "electric":
        levels = level_at(MOTOR_ORDER_DB, MOTOR_ORDERS * rpm / 60)
        return MOTOR_ORDERS, levels + CABINS[vehicle.body].engine_db
    is_firing = ENGINE_ORDERS % (vehicle.cylinders / 2) == 0
    weakening = np.select([is_firing, ENGINE_ORDERS % 1 == 0], [0, WHOLE_ORDER_DB], HALF_ORDER_DB)
    levels = level_at(ENGINE_ORDER_DB, ENGINE_ORDERS * rpm / 60)
    return ENGINE_ORDERS, np.asarray(levels + weakening + _engine_gain_db(vehicle, rpm))


def combustion_levels(vehicle: Vehicle, rpm: float) -> Levels:
    """The broadband noise of a petrol or diesel engine."""
    return np.array(COMBUSTION_DB[vehicle.engine], dtype=np.float64) + _engine_gain_db(vehicle, rpm)


def _engine_gain_db(vehicle: Vehicle, rpm: float) -> float:
    return ENGINE_DB_PER_DECADE * float(np.log10(rpm / ENGINE_REFERENCE_RPM)) + CABINS[vehicle.body].engine_db
