"""A car's speed over time, from the CSV file of an OBD or GPS logger."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from dateutil import parser as dates
from numpy.typing import NDArray

from rasr.corpus.table import Layout, Row, read_table
from rasr.profiles.schema import MAX_SPEED_KMH
from rasr.runtime.errors import RasrError

TIME = re.compile(r"time|second|^t$")
SPEED = re.compile(r"^(?!.*(engine|rpm|average|avg|max|limit|diff|fan)).*(speed|km/?h|mph)")
PREFERRED = re.compile(r"obd|vehicle|device")  # to a satellite's
KMH_BY_UNIT = {"mph": 1.609344, "mi/h": 1.609344, "m/s": 3.6, "meters/second": 3.6, "knots": 1.852}
NO_VALUE = ("", "-", "n/a", "nan", "null")
LONGEST_GAP_SECONDS = 10  # over which the speed is taken as known


class SpeedLog(NamedTuple):
    seconds: NDArray[np.float64]  # from its first row
    kmh: NDArray[np.float64]

    def speeds(self, start: float, end: float) -> tuple[float, float] | None:
        """The least and the greatest between two times, if the log covers them."""
        first, last = np.searchsorted(self.seconds, start, "right") - 1, np.searchsorted(self.seconds, end)
        if (
            first < 0
            or last == len(self.seconds)
            or np.diff(self.seconds[first : last + 1]).max() > LONGEST_GAP_SECONDS
        ):
            return None
        speeds = np.append(np.interp([start, end], self.seconds, self.kmh), self.kmh[first + 1 : last])
        return float(speeds.min()), float(speeds.max())


def read_speed_log(path: Path) -> SpeedLog:
    """Times are dates, times of day or numbers. The headings give the units, or else those are seconds and km/h."""
    headings: dict[str, str] = {}

    def recognised(header: list[str]) -> list[str]:
        for column, pattern in (("time", TIME), ("speed", SPEED)):
            fitting = [
                each for each in header if pattern.search(each) and (column == "speed" or not SPEED.search(each))
            ]
            headings[column] = min(fitting, key=lambda each: not PREFERRED.search(each), default=column)
        return [next((column for column in headings if headings[column] == each), f"other {each}") for each in header]

    _, rows = read_table(path, [Layout(("time", "speed"), renamed=recognised)])
    in_seconds = 1e-3 if re.search(r"milli|(\b|_)ms\b", headings["time"]) else 1
    in_kmh = next((ratio for unit, ratio in KMH_BY_UNIT.items() if unit in headings["speed"]), 1)
    logged = [row for row in rows if row.cells["speed"].lower() not in NO_VALUE]
    if len(logged) < 2:
        raise RasrError(f"{path}: has fewer than two speeds")
    seconds = np.array([_time(path, row, in_seconds) for row in logged]) - _time(path, rows[0], in_seconds)
    kmh = np.array([_number(row.cells["speed"]) * in_kmh for row in logged])
    for row, step, speed in zip(logged, np.diff(seconds, prepend=0), kmh, strict=True):
        if row.surplus or not 0 <= speed <= MAX_SPEED_KMH:
            cells = ",".join([row.cells["speed"], *row.surplus])
            raise RasrError(f"{path}, row {row.number}: {cells!r} is not a speed from 0 to {MAX_SPEED_KMH} km/h")
        if step < 0:
            raise RasrError(f"{path}, row {row.number}: the time goes back; give the log of one drive, with its dates")
    return SpeedLog(seconds, kmh)


def _time(path: Path, row: Row, in_seconds: float) -> float:
    if math.isfinite(number := _number(text := row.cells["time"])):
        return number * in_seconds
    try:
        return dates.parse(text).timestamp()
    except (ValueError, OverflowError):
        raise RasrError(f"{path}, row {row.number}: {text!r} is not a time") from None


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan
