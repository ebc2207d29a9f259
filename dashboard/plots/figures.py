"""The figures of any result. Each module of plots registers those of its own results."""

from functools import singledispatch
from typing import Any

import holoviews as hv


@singledispatch
def figures(result: object, **beside: Any) -> dict[str, hv.Overlay]:
    """A result's figures by name, the main one first. Each takes the keywords that it knows."""
    raise TypeError(f"there is no figure of a {type(result).__name__}")


def plot(result: object, name: str | None = None, **beside: Any) -> hv.Overlay:
    """What `result.plot()` calls, through the entry point in pyproject.toml."""
    drawn = figures(result, **beside)
    if name is not None and name not in drawn:
        raise ValueError(f"there is no figure {name!r}; choose from {', '.join(drawn)}")
    return drawn[name or next(iter(drawn))]
