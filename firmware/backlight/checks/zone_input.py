"""The rules for `in_format`, which describes the frames of a TV's SoC."""

from .values import SEQUENCE, check, refuse_unknown

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_DEFAULTS: "dict[str, Any]" = {"header": (), "width": 8, "order": "big", "check": None, "tail": (), "mode": 0}
_LONGEST = 32  # Of a header or a tail


def checked(form: "str | dict[str, Any]") -> "str | dict[str, Any]":
    """Returns it with every key."""
    if isinstance(form, str):
        if form != "amlogic":
            raise ValueError(f'in_format={form!r} is not known. Use "amlogic", or a dict that describes it.')
        return form
    refuse_unknown(form, _DEFAULTS, "a key of in_format")
    form = dict(_DEFAULTS, **form)
    for key in ("header", "tail"):
        if not isinstance(form[key], SEQUENCE + (bytes,)) or len(form[key]) > _LONGEST:
            raise ValueError(
                f"in_format[{key!r}] must be a list of up to {_LONGEST} bytes, with None for any."
            )
        for byte in form[key]:
            check(f"in_format[{key!r}]", 0 if byte is None else byte, (int, 0, 255))
    if type(form["width"]) is not int or form["width"] not in (8, 12, 16):
        raise ValueError(f"in_format['width']={form['width']!r} is not allowed. Use 8, 12 or 16 bits.")
    check("in_format['order']", form["order"], ("big", "little"))
    check("in_format['mode']", form["mode"], (int, 0, 3))
    if form["check"] is not None:
        check("in_format['check']", form["check"], ("xor",))
        if form["width"] == 16 and len(form["header"]) % 2:
            raise ValueError("in_format has a check of 16-bit words, so give its header an even length.")
    return form
