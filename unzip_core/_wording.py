"""Numbers as a person reads them."""

import math


def with_error(value: float, error: float, most_digits: int = 5) -> str:
    """Rounded to the error's first digit, or to two if the first is a 1."""
    if math.isinf(value):
        return "infinite"
    if not 0 < error < math.inf:
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    digits = min(max(-math.floor(math.log10(error / 2)), 0), most_digits)
    return f"{round(value, digits) + 0:,.{digits}f} ± {error:,.{digits}f}"


def sentence(message: str) -> str:
    """Turn an exception's message into a sentence."""
    return message[:1].upper() + message[1:].rstrip(".") + "."


def counted(count: int, thing: str) -> str:
    return f"1 {thing}" if count == 1 else f"{count:,} {thing}s"


def in_words(count: int) -> str:
    return ("one", "two", "three", "four", "five", "six")[count - 1]


def state_names(count: int) -> list[str]:
    between = [f"intermediate {k}" for k in range(1, count - 1)] if count > 3 else ["intermediate"]
    return ["folded", *between[: count - 2], "unfolded"]
