"""A full-screen window whose pixels are compensated on the GPU."""

import math
import os
import time
import warnings
from types import SimpleNamespace
from typing import Any

import glfw
import moderngl
import numpy as np
from PIL import Image

from backlightctl.dimming.display import DARKEST, Display, Levels, Picture
from backlightctl.errors import UserError
from backlightctl.play.feeds import COARSE_WAIT_S

POINTS_PER_BLUR = 8  # The light is worked out on a grid this fine, and the GPU interpolates.
MOST_POINTS = 1024  # Along each side
PICTURE, EXPECTED, ACTUAL = range(3)  # Texture units

KEYS = {
    glfw.KEY_SPACE: "pause",
    glfw.KEY_RIGHT: "step",
    glfw.KEY_UP: "more",
    glfw.KEY_DOWN: "less",
    glfw.KEY_ESCAPE: "quit",
}
LETTERS = {"c": "compare", "q": "quit"}  # Taken as typed, since key codes name the keys of a US keyboard
REPEATING = ("step", "more", "less")

VERTEX_SHADER = """
#version 330
out vec2 place;
void main() {  // One triangle that covers the window
    place = 2.0 * vec2(gl_VertexID & 1, gl_VertexID >> 1);
    gl_Position = vec4(2.0 * place.x - 1.0, 1.0 - 2.0 * place.y, 0.0, 1.0);
}
"""
# The lights are gamma-coded, as the picture is. This is Display.compensate(), or Display.show() if simulated.
FRAGMENT_SHADER = """
#version 330
#define SIMULATED %d
uniform sampler2D picture, expected, actual;
uniform float black;
in vec2 place;
out vec4 colour;
void main() {
    vec3 opening = min(texture(picture, place).rgb / texture(expected, place).rgb, 1.0);
#if SIMULATED
    opening = max(opening, black) * texture(actual, place).rgb;
#endif
    colour = vec4(opening, 1.0);
}
"""


class Window:
    """Making one only checks the monitor, so that a refusal comes early. open() covers that monitor."""

    def __init__(self, monitor: int) -> None:
        self._pressed: list[str] = []
        self._textures: dict[int, moderngl.Texture] = {}
        self._picture: Picture | None = None
        self._window: Any = None
        with warnings.catch_warnings(record=True, action="always") as complaints:
            ready = glfw.init()
        if not ready:
            raise UserError(
                f"--show needs a display, and there is none ({_reason(complaints)}). Run it on a desktop, or "
                "write the pixels to a file with --compensate."
            )
        monitors = glfw.get_monitors()
        if monitor > len(monitors):
            # The library's stubs say str, but it gives bytes.
            names = (os.fsdecode(glfw.get_monitor_name(each)) for each in monitors)
            known = ", ".join(f"{number} ({name})" for number, name in enumerate(names, 1))
            self.close()
            raise UserError(
                f"There is no monitor {monitor}. --monitor takes: {known or 'none is connected'}."
            )
        self._monitor = monitor

    def open(self, simulated: bool) -> None:
        """With `simulated`, it shows the pixels as they would look under the zones' light."""
        for hint, value in (
            (glfw.CONTEXT_VERSION_MAJOR, 3),
            (glfw.CONTEXT_VERSION_MINOR, 3),
            (glfw.OPENGL_PROFILE, glfw.OPENGL_CORE_PROFILE),
            (glfw.OPENGL_FORWARD_COMPAT, True),
            (glfw.AUTO_ICONIFY, False),  # The user may work on another monitor meanwhile.
            (glfw.DEPTH_BITS, 0),
            (glfw.STENCIL_BITS, 0),
        ):
            glfw.window_hint(hint, value)
        glfw.poll_events()  # Monitors may have gone while we waited for the board.
        if self._monitor > len(monitors := glfw.get_monitors()):
            raise UserError(f"Monitor {self._monitor} has gone. Check its cable.")
        monitor = monitors[self._monitor - 1]
        mode = glfw.get_video_mode(monitor)
        glfw.window_hint(glfw.REFRESH_RATE, mode.refresh_rate)  # So that the monitor keeps its mode
        with warnings.catch_warnings(record=True, action="always") as complaints:
            self._window = glfw.create_window(*mode.size, "backlightctl", monitor, None)
        if not self._window:
            raise UserError(
                f"--show needs OpenGL 3.3 ({_reason(complaints)}). Install the graphics driver; on Debian, "
                "libgl1 and libgl1-mesa-dri."
            )
        glfw.set_input_mode(self._window, glfw.CURSOR, glfw.CURSOR_HIDDEN)
        glfw.set_key_callback(self._window, self._on_key)
        glfw.set_char_callback(self._window, lambda _, code: self._press(LETTERS.get(chr(code).lower())))
        glfw.set_window_close_callback(self._window, lambda _: self._press("quit"))
        glfw.set_window_refresh_callback(self._window, lambda _: self._press("uncovered"))
        glfw.make_context_current(self._window)
        glfw.swap_interval(1)
        moderngl.init_context(
            SimpleNamespace(load_opengl_function=lambda name: glfw.get_proc_address(name) or 0)
        )
        self._gl = moderngl.get_context()
        self._program = self._gl.program(VERTEX_SHADER, FRAGMENT_SHADER % simulated)
        self._program["picture"], self._program["expected"] = PICTURE, EXPECTED
        if simulated:
            self._program["actual"] = ACTUAL
        self._triangle = self._gl.vertex_array(self._program, [])
        self._largest = int(self._gl.info["GL_MAX_TEXTURE_SIZE"])

    def close(self) -> None:
        glfw.terminate()

    @property
    def size(self) -> tuple[int, int]:
        """Width and height, in pixels."""
        width, height = glfw.get_framebuffer_size(self._window)
        return max(width, 1), max(height, 1)

    def keys(self, wait_s: float) -> list[str]:
        """The names of what was pressed. Waits up to this long for any event."""
        if self._pressed:
            wait_s = 0
        if wait_s > COARSE_WAIT_S:
            glfw.wait_events_timeout(wait_s - COARSE_WAIT_S)
        else:
            time.sleep(max(wait_s, 0))
            glfw.poll_events()
        pressed, self._pressed = self._pressed, []
        return pressed

    def set_pixels(self, picture: Picture, display: Display, compensated_for: Levels) -> None:
        if picture is not self._picture:
            self._picture = picture
            if max(picture.shape) > self._largest:
                picture = np.asarray(Image.fromarray(picture).resize(self.size, Image.Resampling.BOX))
            texture = self._upload(PICTURE, picture, "f1")
            # Plain interpolation would skip pixels of a picture that is much larger than the window.
            if max(np.divide(texture.size, self.size)) > 2:
                texture.build_mipmaps()
        self._upload_light(EXPECTED, display, compensated_for)

    def set_light(self, panel: Display, light: Levels) -> None:
        """The zones' light behind a simulated panel."""
        self._program["black"] = panel.black
        self._upload_light(ACTUAL, panel, light)

    def draw(self) -> None:
        """Returns when the frame has gone to the monitor, as far as the driver tells."""
        self._gl.screen.viewport = self._gl.screen.scissor = (0, 0, *self.size)
        self._gl.screen.use()
        self._triangle.render(vertices=3)
        glfw.swap_buffers(self._window)
        self._gl.finish()

    def _upload_light(self, unit: int, display: Display, levels: Levels) -> None:
        height, width = (
            min(math.ceil(zones * POINTS_PER_BLUR / min(display.blur, 1)), MOST_POINTS)
            for zones in (display.rows, display.columns)
        )
        coded = display.encode(np.maximum(display.backlight(levels, height, width), DARKEST))
        texture = self._upload(unit, coded.astype(np.float32), "f4")
        texture.swizzle = "RGB1" if display.colours == 3 else "RRR1"

    def _upload(self, unit: int, pixels: np.ndarray, kind: str) -> moderngl.Texture:
        height, width, channels = pixels.shape
        texture = self._textures.get(unit)
        if texture is None or texture.size != (width, height):
            if texture:
                texture.release()
            texture = self._textures[unit] = self._gl.texture((width, height), channels, dtype=kind)
            texture.repeat_x = texture.repeat_y = False
        texture.write(np.ascontiguousarray(pixels))
        texture.filter = moderngl.LINEAR, moderngl.LINEAR
        texture.use(unit)
        return texture

    def _on_key(self, _window: object, key: int, _scan_code: int, action: int, _modifiers: int) -> None:
        if action == glfw.PRESS or (action == glfw.REPEAT and KEYS.get(key) in REPEATING):
            self._press(KEYS.get(key))

    def _press(self, name: str | None) -> None:
        if name:
            self._pressed.append(name)


def _reason(complaints: list[warnings.WarningMessage]) -> str:
    """The library reports GLFW's errors as warnings, in the form (65550) b'text'."""
    return str(complaints[-1].message).partition(" b")[2][1:-1] if complaints else "no reason given"
