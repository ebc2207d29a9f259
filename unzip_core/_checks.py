"""Argument checks whose messages say what was expected and what came."""

import math
from collections.abc import Collection
from datetime import timedelta
from numbers import Integral, Real

import numpy as np

MAX_REPEATS = 10**12


def number(name: str, value: object, low: float, high: float, unit: str = "") -> float:
    """Return `value` as a float, provided that it lies in [low, high]."""
    if unit == "s" and isinstance(value, timedelta | np.timedelta64):
        value = value / np.timedelta64(1, "s")
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, got {value!r}")
    if not low <= float(value) <= high:
        span = f"at least {low:g}" if math.isinf(high) else f"between {low:g} and {high:g}"
        raise ValueError(f"{name} must be {f'{span} {unit}'.strip()}, got {value}")
    return float(value)


def whole_number(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int in [low, high]. Floats such as 1e7 count as whole."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a whole number, got {value!r}")
    if not isinstance(value, Integral) and not float(value).is_integer():
        raise ValueError(f"{name} must be a whole number, got {value}")
    whole = int(math.floor(value))  # noqa: RUF046 (a NumPy integer stays one)
    if not low <= whole <= high:
        raise ValueError(f"{name} must be between {low:,} and {high:,}, got {whole:,}")
    return whole


def one_of(name: str, value: object, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}")
    return value


def repeats(value: object) -> int:
    return whole_number("repeats", value, 1, MAX_REPEATS)


def dt(value: object) -> float:
    return number("dt", value, 1e-12, 10, "s")


def sigma(value: object) -> float:
    return number("sigma", value, 0, 10)


def noise_floor(value: object) -> float:
    return number("noise_floor", value, 0, 1000, "bp")


def delta(value: object, name: str = "delta") -> float:
    return number(name, value, 1e-3, 15, "k_BT")


def openings(value: object) -> float:
    return number("openings", value, 1, 1e300)


def moves(duration: object, dt: float) -> int | None:
    """Return how many times a run of `duration` is sampled after its start; None for None."""
    if duration is None:
        return None
    return math.floor(number("duration", duration, dt, 1e15 * dt, "s") / dt + 1e-6)


def seed(value: object) -> int:
    """Return the seed, or a fresh one for None."""
    if value is None:
        return int(np.random.default_rng().integers(2**63))
    return whole_number("seed", value, 0, 2**128)


def power_of_ten(natural_log: float) -> str:
    """Write e**natural_log for a message, even where it overflows a float."""
    return f"10^{natural_log / math.log(10):.0f}"
