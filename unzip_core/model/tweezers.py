"""The instrument that pulls: a trap, and the duplex handles between it and the fork."""

import math
from dataclasses import KW_ONLY, dataclass

from numpy.typing import ArrayLike

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core.model.elasticity import worm_extension, worm_work

MAX_HANDLES = 10**6


@dataclass(frozen=True)
class Tweezers:
    """A trap in series with handles of duplex DNA, which are an extensible worm-like chain.

    Parameters
    ----------
    stiffness : float
        Of the trap, in pN/nm; for two traps, of both in series. ``math.inf`` holds the extension
        itself.
    handles : float, optional
        The base pairs of duplex, both handles together. To analyse a pull it may be left out,
        and is then fitted to the rise of the force before the unzipping.
    persistence_length : float
        Of the handles, in nm.
    stretch_modulus : float
        Of the handles, in pN.
    rise : float
        The handles' length per base pair, in nm.

    References
    ----------
    J. F. Marko and E. D. Siggia, Macromolecules 28, 8759 (1995), and M. D. Wang et al., Biophys. J.
    72, 1335 (1997), for the extensible worm-like chain.

    Kay et al., Nat. Commun. (2025), doi 10.1038/s41467-025-63662-1, whose analysis uses the default
    constants of the handles.

    Examples
    --------
    >>> uz.Tweezers(stiffness=0.3, handles=8330).handles
    8330.0
    """

    stiffness: float
    handles: float | None = None
    _: KW_ONLY
    persistence_length: float = 42.0
    stretch_modulus: float = 1200.0
    rise: float = 0.338

    def __post_init__(self) -> None:
        limits = {
            "stiffness": (1e-3, math.inf, "pN/nm"),
            "persistence_length": (1, 1000, "nm"),
            "stretch_modulus": (10, math.inf, "pN"),
            "rise": (0.1, 1, "nm"),
        }
        if self.handles is not None:
            limits["handles"] = (0, MAX_HANDLES, "bp")
        for name, bounds in limits.items():
            object.__setattr__(self, name, _checks.number(name, getattr(self, name), *bounds))


def check_tweezers(tweezers: object) -> None:
    if not isinstance(tweezers, Tweezers):
        raise TypeError(
            f"tweezers must be a Tweezers, such as Tweezers(0.3, handles=2000), got {tweezers!r}"
        )


def duplex_extension(force: ArrayLike, kT: float, tweezers: Tweezers) -> Floats:
    """Return the extension of one base pair of the handles, in nm."""
    constants = tweezers.persistence_length, tweezers.stretch_modulus
    return tweezers.rise * worm_extension(force, kT, *constants)


def duplex_work(force: Floats, kT: float, tweezers: Tweezers) -> Floats:
    """Return the integral of `duplex_extension` over the force, in pN·nm."""
    return tweezers.rise * worm_work(
        force, kT, tweezers.persistence_length, tweezers.stretch_modulus
    )


def tweezers_settings(tweezers: Tweezers) -> dict[str, object]:
    """The tweezers as names and values, for the header of a file."""
    return {
        "stiffness_pN_per_nm": tweezers.stiffness,
        "handles_bp": tweezers.handles,
        "handle_persistence_length_nm": tweezers.persistence_length,
        "handle_stretch_modulus_pN": tweezers.stretch_modulus,
        "handle_rise_nm": tweezers.rise,
    }
