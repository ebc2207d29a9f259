"""The options of a decoding, checked."""

from dataclasses import dataclass

from unzip_core import _checks

MAX_JUMP_RANGE = 10


@dataclass(frozen=True)
class Method:
    """With `average`, each base is called by its own probability."""

    name: str
    average: bool
    jump_range: int | None
    sigma: float
    noise_floor: float
    weak_strong: bool

    @classmethod
    def checked(
        cls,
        offered: tuple[str, ...],
        *,
        method: str | None = None,
        jump_range: int | None = None,
        sigma: float = 0.0,
        noise_floor: float = 0.0,
        weak_strong: bool = False,
    ) -> "Method":
        """`offered` are the methods for the kind of data, with the default first."""
        if jump_range is not None:
            jump_range = _checks.whole_number("jump_range", jump_range, 1, MAX_JUMP_RANGE)
            if "window" not in offered:
                raise ValueError("jump_range is for data sampled at a finite dt")
        if method is None:
            method = "window" if jump_range else offered[0]
        method = _checks.one_of("method", method, (*offered, "average"))
        if (method == "window") != bool(jump_range):
            raise ValueError(
                f"jump_range, from 1 to {MAX_JUMP_RANGE}, goes with method='window' and no other"
            )
        return cls(
            name=offered[0] if method == "average" else method,
            average=method == "average",
            jump_range=jump_range,
            sigma=_checks.sigma(sigma),
            noise_floor=_checks.noise_floor(noise_floor),
            weak_strong=bool(weak_strong),
        )

    @property
    def noise(self) -> tuple[float, float]:
        return self.sigma, self.noise_floor

    @property
    def noisy(self) -> bool:
        return any(self.noise)

    def settings(self) -> dict[str, object]:
        """For the header of a file."""
        options = {"method" if key == "name" else key: value for key, value in vars(self).items()}
        return {key: value for key, value in options.items() if value}
