"""A faster line for as long as it proves itself.

The agent returns to the line's own rate whenever it hears no request for a while. So whatever goes wrong, even
the death of this process, waiting is enough to bring both ends together again.
"""

import secrets
import sys
import time

from rasr.firmware_bridge.host.link import Link
from rasr.firmware_bridge.wire.messages import FALL_BACK_SECONDS, Refusal, Request, pack_fields
from rasr.runtime.errors import RasrError

SETTLE_SECONDS = 0.05  # for the agent to change its rate after its reply
MARGIN_SECONDS = 0.5
TRIAL_BYTES = 400
TRIALS, TRIALS_TO_PASS = 3, 2
SETBACKS_BORNE = 3  # in a row


class FastLine:
    def __init__(self, link: Link, baud: int) -> None:
        self._link = link
        self._own_baud, self._fast_baud = link.line.baud, baud
        self._tried = baud == link.line.baud
        link.on_setback = self._on_setback

    def step_up(self) -> None:
        """Try the fast rate, once."""
        if self._tried:
            return
        self._tried = True
        link = self._link
        try:
            # Whether this end takes the rate is found out before the unit is asked.
            link.line.set_baud(self._fast_baud)
            link.line.set_baud(self._own_baud)
            link.request(Request.BAUD, pack_fields(self._fast_baud))
        except RasrError as error:
            reason = f"the unit has no rate of {self._fast_baud} baud" if isinstance(error, Refusal) else error
            print(f"Staying at {self._own_baud} baud: {reason}", file=sys.stderr)
            return
        link.line.set_baud(self._fast_baud)
        time.sleep(SETTLE_SECONDS)
        echoes = [secrets.token_bytes(TRIAL_BYTES) for _ in range(TRIALS)]
        if sum(link.request_once(Request.PING, echo) == echo for echo in echoes) < TRIALS_TO_PASS:
            self._fall_back()

    def step_down(self) -> None:
        """Leave the line as it was found, so that the next command need not wait."""
        if self._link.line.baud != self._own_baud:
            self._link.request_once(Request.BAUD, pack_fields(self._own_baud))
            self._link.line.set_baud(self._own_baud)

    def _on_setback(self, count: int) -> bool:
        if count <= SETBACKS_BORNE or self._link.line.baud == self._own_baud:
            return False
        self._fall_back()
        return True

    def _fall_back(self) -> None:
        print(f"The line fails at {self._fast_baud} baud; going on at {self._own_baud}.", file=sys.stderr)
        # In silence: to a faster UART a slow zero is a break, and on a console that summons SysRq.
        time.sleep(FALL_BACK_SECONDS + MARGIN_SECONDS)
        self._link.line.set_baud(self._own_baud)
