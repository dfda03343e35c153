"""Vehicle and speed profiles."""

from rasr.profiles.loading import ProfileError, builtin_profiles, load_profile
from rasr.profiles.schema import Condition, Profile, Vehicle
from rasr.profiles.simulator import simulate_cabin

__all__ = [
    "Condition",
    "Profile",
    "ProfileError",
    "Vehicle",
    "builtin_profiles",
    "load_profile",
    "simulate_cabin",
]
