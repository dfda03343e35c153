import numpy as np
import pytest

from rasr.corpus.speed_logs import read_speed_log
from rasr.runtime.errors import RasrError

LOGS = {
    "plain": "time,speed\n0,0\n1.5,36\n4,72\n",
    "a German spreadsheet": "Time (s);Speed (km/h)\r\n10;0\r\n11,5;36,0\r\n14;72\r\n",
    "milliseconds and m/s": "timestamp_ms,speed (m/s)\n5000,0\n6500,10\n7000,\n9000,20\n",
    "miles, and an engine": "# StartTime = today\nTime (sec), Engine speed (RPM), Vehicle speed (MPH)\n"
    "0,800,0\n1.5,900,22.369\n4,1000,44.739\n",
    "dates, and a satellite": "GPS Time, Device Time, GPS Speed (Meters/second),Speed (OBD)(km/h)\n"
    "-,31-Dec-2026 23:59:58.000,9,0\n-,31-Dec-2026 23:59:59.500,9,36\n-,01-Jan-2027 00:00:01.000,9,-\n"
    "-,01-Jan-2027 00:00:02.000,9,72\n",
    "times of day": "time\tspeed_kmh\n09:15:00\t0\n09:15:01.5\t36\n09:15:04\t72\n",
}


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "obd.csv").write_text(text, newline="")
        return read_speed_log(tmp_path / "obd.csv")

    return read


@pytest.mark.parametrize("form", LOGS)
def test_each_loggers_form_gives_the_same_drive(read, form):
    np.testing.assert_allclose(read(LOGS[form]), [[0, 1.5, 4], [0, 36, 72]], atol=0.01)


def test_the_speed_is_known_only_where_the_log_has_no_gap(read):
    log = read("time,speed\n0,0\n4,40\n8,20\n30,20\n34,20\n")
    assert [log.speeds(start, start + 4) for start in (-1, 2, 6, 30, 31)] == [None, (20, 40), None, (20, 20), None]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,rpm\n0,1\n1,2\n", "needs a header with the columns time and speed"),
        ("time,speed\n0,1\n", "fewer than two speeds"),
        ("time,speed\n0,1\n1,fast\n", "row 3: 'fast' is not a speed"),
        ("time,speed\n0,1\n1,50,5\n", "row 3: '50,5' is not a speed"),
        ("time,speed\n5,1\n4,2\n", "row 3: the time goes back"),
        ("time,speed\n0,1\nlater,2\n", "row 3: 'later' is not a time"),
    ],
)
def test_a_log_that_cannot_be_trusted_is_refused(read, text, cause):
    with pytest.raises(RasrError, match=cause):
        read(text)
