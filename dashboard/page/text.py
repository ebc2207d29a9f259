"""Numbers and messages as a person reads them."""

import html
import io
import math
from collections.abc import Callable
from typing import Any

from dashboard._compat.widgets import Markup
from unzip_core._wording import counted as counted
from unzip_core._wording import with_error as with_error

_YEAR = 365.25 * 86_400
_TIME_UNITS = (
    (_YEAR, "years"),
    (86_400, "days"),
    (3600, "h"),
    (60, "min"),
    (1, "s"),
    (1e-3, "ms"),
    (1e-6, "µs"),
    (1e-9, "ns"),
)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def duration(log_seconds: float) -> str:
    """Write e**log_seconds seconds in a fitting unit, however large."""
    log10_years = (log_seconds - math.log(_YEAR)) / math.log(10)
    if log10_years >= 3:
        return f"{power_of_ten(round(log10_years))} years"
    seconds = float(f"{math.exp(log_seconds):.3g}")
    size, unit = next((entry for entry in _TIME_UNITS if seconds >= entry[0]), _TIME_UNITS[-1])
    return f"{seconds / size:.3g} {unit}"


def sentence(message: str) -> str:
    """Turn an exception's message into a sentence."""
    return message[:1].upper() + message[1:].rstrip(".") + "."


class Note(Markup):
    """Plain text, hidden when empty. What it is told stays text, whoever wrote it."""

    def __init__(self, *, warning: bool = False, size: int = 13, **params: object) -> None:
        styles = {"font-size": f"{size}px", "overflow-wrap": "anywhere"}
        if warning:
            styles |= {
                "background": "rgba(230, 159, 0, 0.16)",
                "border-left": "4px solid #E69F00",
                "padding": "8px 12px",
            }
        defaults = {"sizing_mode": "stretch_width", "margin": (4, 10), "visible": False}
        super().__init__(styles=styles, disable_math=True, **defaults | params)

    def say(self, *lines: str) -> None:
        markup = "<br>".join(html.escape(line).replace("  ", "&emsp;") for line in lines if line)
        self.param.update(object=markup, visible=bool(markup))


def dimmed(stale: bool) -> dict[str, str]:
    """The style of a result that is out of date."""
    return {"opacity": "0.3" if stale else "1"}


def written(write: Callable[..., None], *arguments: Any, **options: Any) -> str:
    """What one of the library's writers would put in a file."""
    file = io.StringIO()
    write(file, *arguments, **options)
    return file.getvalue()
