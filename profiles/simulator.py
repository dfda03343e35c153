"""Cabin noise from a description: engine orders, combustion, tyres and road, wind and fan."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rasr.profiles import acoustics
from rasr.profiles.schema import Engine, Surface, Vehicle

Wave = NDArray[np.float64]

FULL_SCALE_DB_SPL = 120
WALKING_PACE_KMH = 3  # Below this the vehicle counts as standing.
RESONANCE_DB, RESONANCE_OCTAVES = 6, 0.1
KNOCK_DEPTH: dict[Engine, float] = {"petrol": 0.2, "diesel": 0.6}
CYCLE_POINTS = 8192
HIGHEST_TONE_SHARE = 0.45  # Of the sample rate, so that a tone stays below Nyquist as it wanders.

# Slow changes, as a standard deviation and the seconds over which each happens.
RPM_DRIFT, RPM_DRIFT_SECONDS = 0.015, 3.0
LOAD_DB, LOAD_SECONDS = 1.0, 2.0
ROAD_TEXTURE_DB, ROAD_TEXTURE_SECONDS = 1.2, 1.5
GUST_DB, GUST_SECONDS = 1.5, 0.7
FAN_FLUTTER_DB, FAN_FLUTTER_SECONDS = 0.3, 1.0


def simulate_cabin(
    vehicle: Vehicle,
    speed_kmh: float,
    surface: Surface,
    seconds: float,
    sample_rate: int,
    rng: np.random.Generator,
) -> NDArray[np.float32]:
    """The noise in `vehicle` at a steady speed, shape (samples,). An RMS of 1 stands for 120 dB SPL."""
    synth = _Synthesiser(round(seconds * sample_rate), sample_rate, rng)
    total = np.zeros(synth.length)
    for source in _sources(synth, vehicle, speed_kmh if speed_kmh >= WALKING_PACE_KMH else 0, surface):
        total += source
    return total.astype(np.float32)


@dataclass(frozen=True)
class _Synthesiser:
    """Makes random waves that all have the shape (length,)."""

    length: int
    sample_rate: int
    rng: np.random.Generator

    def noise(self, levels: ArrayLike, resonances_hz: Sequence[float] = ()) -> Wave:
        """Gaussian noise with these octave-band levels, and a narrow peak at each resonance."""
        frequencies = np.arange(1, self.length // 2 + 1, dtype=np.float64) * (self.sample_rate / self.length)
        level = acoustics.level_at(levels, frequencies)
        for centre in resonances_hz:
            level += RESONANCE_DB / (1 + (np.log2(frequencies / centre) / RESONANCE_OCTAVES) ** 2)
        # The octave around f is f / sqrt(2) wide, and white noise spreads its power up to Nyquist.
        gain = _amplitude(level) * np.sqrt(self.sample_rate / 2 / (frequencies / np.sqrt(2)))
        spectrum = np.fft.rfft(self.rng.standard_normal(self.length))
        return np.fft.irfft(spectrum * np.append(0, gain), self.length)

    def drift(self, seconds: float) -> Wave:
        """A smooth random curve of about unit variance, which takes a new direction every `seconds`."""
        step, within = np.divmod(np.arange(self.length) / (seconds * self.sample_rate), 1)
        knots = self.rng.standard_normal(int(step[-1]) + 2)
        before, after = knots[step.astype(int)], knots[step.astype(int) + 1]
        return np.asarray(before + (after - before) * within**2 * (3 - 2 * within))

    def swell(self, depth_db: float, seconds: float) -> Wave:
        """A gain that wanders around one."""
        return np.asarray(10 ** (depth_db * self.drift(seconds) / 20))

    def tones(self, turns: Wave, orders: Wave, levels: Wave) -> Wave:
        """Tones at whole or half multiples of a shaft's rate, given the `turns` it has made so far."""
        # They all repeat after two turns, so one such cycle is computed and then looked up.
        cycle = np.linspace(0, 2, CYCLE_POINTS + 1)
        phases = np.outer(cycle, orders) + self.rng.random(len(orders))
        shape = (np.sqrt(2) * _amplitude(levels) * np.sin(2 * np.pi * phases)).sum(axis=1)
        return np.asarray(np.interp(turns % 2, cycle, shape))


def _sources(synth: _Synthesiser, vehicle: Vehicle, speed_kmh: float, surface: Surface) -> Iterator[Wave]:
    yield synth.noise(acoustics.FAN_DB) * synth.swell(FAN_FLUTTER_DB, FAN_FLUTTER_SECONDS)
    if rpm := acoustics.shaft_rpm(vehicle, speed_kmh):
        yield _powertrain(synth, vehicle, rpm) * synth.swell(LOAD_DB, LOAD_SECONDS)
    if speed_kmh:
        resonances_hz = (acoustics.CABINS[vehicle.body].boom_hz, acoustics.TYRE_CAVITY_HZ)
        road = synth.noise(acoustics.road_levels(vehicle, speed_kmh, surface), resonances_hz)
        yield road * synth.swell(ROAD_TEXTURE_DB, ROAD_TEXTURE_SECONDS)
        yield synth.noise(acoustics.wind_levels(vehicle, speed_kmh)) * synth.swell(GUST_DB, GUST_SECONDS)


def _powertrain(synth: _Synthesiser, vehicle: Vehicle, rpm: float) -> Wave:
    turns_per_second = rpm / 60
    turns = np.cumsum(1 + RPM_DRIFT * synth.drift(RPM_DRIFT_SECONDS)) * turns_per_second / synth.sample_rate
    orders, levels = acoustics.order_levels(vehicle, rpm)
    in_band = orders * turns_per_second < HIGHEST_TONE_SHARE * synth.sample_rate
    tones = synth.tones(turns, orders[in_band], levels[in_band])
    if vehicle.engine == "electric":
        return tones
    # Combustion noise comes in bursts, one as each cylinder fires: a diesel's knock.
    bursts = 1 + KNOCK_DEPTH[vehicle.engine] * np.cos(2 * np.pi * turns * vehicle.cylinders / 2)
    return np.asarray(tones + bursts * synth.noise(acoustics.combustion_levels(vehicle, rpm)))


def _amplitude(level_db_spl: Wave) -> Wave:
    return np.asarray(10 ** ((level_db_spl - FULL_SCALE_DB_SPL) / 20))
