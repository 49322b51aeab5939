"""The light that the user asks for: a pipeline for each bank of levels, the gains and the brightness."""

from array import array

from micropython import const

from .. import setup
from .brightness import Brightness
from .kernels import ONE
from .output import Output
from .pipeline import FILTERED, Pipeline

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

    from ..panel import Panel

_TRIMMED_AT_ONCE = const(8)  # Channels, while frames are kept out


def make_output(panel: Panel) -> Output:
    """Only the code of this board's output is loaded."""
    if panel.board.sync == "pwm":
        from .output_direct import DirectOutput

        return DirectOutput(panel)
    if panel.board.part.family == "pwm8":
        from .output_8bit import EightBitOutput

        return EightBitOutput(panel)
    return Output(panel)


class Dimmer:
    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        self._board = board = panel.board
        self.brightness = Brightness(board.brightness)
        self.gains = array("H", (ONE for _ in board.wiring))
        self.pipeline = Pipeline(board, self.brightness, self.gains, make_output(panel))
        self.pipelines = [self.pipeline]  # One for each bank in use
        self.bank = 0
        self._alternate: Pipeline | None = None
        self._alternate_intensity, self._alternate_shift = 1.0, 0.0

    def show(self) -> None:
        """One frame. It does not allocate."""
        if self.brightness.changed:
            self._follow_brightness()
        self.pipeline.run()
        if self._alternate:
            self._alternate.run()

    def _follow_brightness(self) -> None:
        self.brightness.step_fade()
        for pipeline in self.pipelines:
            pipeline.rescale()
        self.brightness.note_taken_in()

    def show_latest(self) -> None:
        """A frame outside the frame loop, with the newest picture and brightness."""
        with self._panel.guard:
            self._follow_brightness()
            for pipeline in self.pipelines:
                pipeline.run()

    def blank(self) -> None:
        """Zeroes the counts in the images. The next frame puts the picture back."""
        for pipeline in self.pipelines:
            pipeline.output.blank()
            pipeline.repeat()

    def resend(self) -> None:
        """Makes the next frame work everything out again, and send it to every chip."""
        for pipeline in self.pipelines:
            pipeline.rescale()
            pipeline.repeat()
            pipeline.output.mark_all()
        for chip in self._panel.chips:
            self._panel.update_enables(chip)
            chip.watch_strings(self._panel.strings.working(chip.number))
            chip.mark_enables_stale()

    def configure(self) -> None:
        """Takes in all of the board's options, and the panel's clock plan."""
        self.change_chips(self._set_up)
        self.drive_pwm_pin()

    def _set_up(self) -> None:
        setup.configure(self._panel)
        self._set_up_alternate()
        for pipeline in self.pipelines:
            pipeline.lay_out()
        self.trim_all()

    def change_chips(self, change: Callable[[], None]) -> None:
        """Lets `change` alter the currents in the images, and sends that with the power limit kept."""
        panel = self._panel
        panel.hold_images(True)
        try:
            change()
            currents = [pipeline.output.currents() for pipeline in self.pipelines]
            if panel.lit:
                # While the chips are written, a string may have its old current or its new one.
                for bank, pipeline in enumerate(self.pipelines):
                    pipeline.weigh(array("f", map(max, pipeline.currents, currents[bank])))
                self.show_latest()
            panel.flush()
            for bank, pipeline in enumerate(self.pipelines):
                pipeline.weigh(currents[bank])
        finally:
            panel.hold_images(False)
        self._show_if_lit()

    def tune(self) -> None:
        """Takes in the options of the dimming stages."""
        with self._panel.guard:
            for pipeline in self.pipelines:
                pipeline.set_stages()
        self._show_if_lit()

    def set_gains(self, gains: array[int]) -> None:
        self.gains[:] = gains
        self.trim_all()
        self._show_if_lit()

    def trim_all(self) -> None:
        for first in range(0, len(self.gains), _TRIMMED_AT_ONCE):
            with self._panel.guard:
                for channel in range(first, min(first + _TRIMMED_AT_ONCE, len(self.gains))):
                    self.trim(channel)

    def trim(self, channel: int) -> None:
        for pipeline in self.pipelines:
            pipeline.trim(channel)

    def _show_if_lit(self) -> None:
        with self._panel.guard:
            if self._panel.lit:
                self.show_latest()

    # The alternate bank

    def set_alternate(self, levels: array[int], intensity: float, phase_shift: float) -> None:
        self._require_bank("set_alternate()")
        if not self._alternate:
            pipeline = Pipeline(self._board, self.brightness, self.gains, Output(self._panel, bank=1))
            pipeline.lay_out()
            pipeline.weigh(self.pipeline.currents)
            self.pipelines[1:], self._alternate = [pipeline], pipeline
            self.trim_all()
        self._alternate_intensity, self._alternate_shift = intensity, phase_shift
        self._alternate.load(levels, FILTERED)
        self.change_chips(self._set_up_alternate)

    def _set_up_alternate(self) -> None:
        if self._alternate:
            setup.set_phases(self._panel, 1, self._alternate_shift)
            for chip in self._panel.chips:
                chip.set_intensity(self._alternate_intensity, bank=1)
            self._set_alten()

    def select_bank(self, bank: int) -> None:
        self._require_bank("select_bank()")
        if bank not in range(len(self.pipelines)):
            raise ValueError(f"bank={bank!r} is not there. Use 0, or 1 after set_alternate().")
        if self._board.pwm_input == "bank" and self._board.pwm is None:
            raise ValueError("Another device selects the bank, on the PWM pin. Add a pwm pin to do it here.")
        self.bank = int(bank)
        self.drive_pwm_pin()
        if self._alternate:
            self._set_alten()
            self._panel.flush()

    def _require_bank(self, call: str) -> None:
        self._board.part.require("alternate bank", call)
        if self._board.sync == "pwm":
            raise ValueError(f'{call}: direct PWM uses no bank. Choose another sync than "pwm".')

    def _set_alten(self) -> None:
        for chip in self._panel.chips:
            chip.set("ALTEN", self.bank == 1 and self._board.pwm_input != "bank")

    def may_show(self, bank: int) -> bool:
        """If another device selects the bank, either may be showing."""
        return bank == self.bank or self._board.pwm_input == "bank" and self._board.pwm is None

    def drive_pwm_pin(self) -> None:
        """As a gate or a bank switch."""
        board = self._board
        if board.pwm_input:
            self._panel.pins.set_pwm_duty(
                int(65535 * (self.bank if board.pwm_input == "bank" else board.gate))
            )
