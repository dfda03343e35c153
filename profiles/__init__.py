"""Vehicle and speed profiles, and stock grammars."""

from rasr.profiles.levels import highest_snr_db
from rasr.profiles.loading import ProfileError, builtin_profiles, load_profile
from rasr.profiles.schema import Condition, Profile, Vehicle
from rasr.profiles.simulator import simulate_cabin
from rasr.profiles.stock import builtin_grammars

__all__ = [
    "Condition",
    "Profile",
    "ProfileError",
    "Vehicle",
    "builtin_grammars",
    "builtin_profiles",
    "highest_snr_db",
    "load_profile",
    "simulate_cabin",
]
