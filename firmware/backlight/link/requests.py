"""What each request of the native protocol does, and what its reply says."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..dimming.brightness import Brightness
    from ..faults import FaultHandler
    from ..lifecycle import PowerSequencer
    from ..status import Status

_WHOLE = const(10_000)  # Full brightness


class Requests:
    def __init__(
        self, sequencer: PowerSequencer, brightness: Brightness, faults: FaultHandler, status: Status
    ) -> None:
        self._sequencer = sequencer
        self._brightness = brightness
        self._faults = faults
        self.status = status
        self.refusal = ""  # Why a request last failed to switch the panel

    def carry_out(self, letter: str, operand: int) -> dict[str, Any]:
        """For the requests that change something. Returns the reply."""
        sign, amount = operand >> 14, operand & 0x3FFF
        try:
            if letter == "P" and operand in (0, 1):
                self._sequencer.require_started()  # Even for off: probe() or selftest() may have the pins.
                self._sequencer.switch(operand == 1)
            elif letter == "C":
                self._sequencer.require_started()
                self._faults.clear()
            elif letter == "B" and sign in (ord("="), ord("+"), ord("-")) and amount <= _WHOLE:
                if sign != ord("="):
                    amount = round(self._brightness.wanted * _WHOLE) + (
                        amount if sign == ord("+") else -amount
                    )
                self._brightness.fade(min(max(amount, 0), _WHOLE) / _WHOLE, 0)
            else:
                return {"error": "B takes =, + or - and 0 to 10000; P takes 0 or 1."}
        except (OSError, ValueError, MemoryError) as error:
            self.refusal = str(error)
            return {"error": self.refusal}
        return self.status.summary()
