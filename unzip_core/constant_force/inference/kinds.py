"""Which kind of evidence each type of data is."""

from typing import Any

from unzip_core import _checks
from unzip_core._notices import notify
from unzip_core.constant_force.inference.dwells.evidence import BlurredDwells, IdealDwells
from unzip_core.constant_force.inference.evidence import Evidence
from unzip_core.constant_force.inference.jumps.evidence import CleanTrace, CountedMoves
from unzip_core.constant_force.inference.method import Method
from unzip_core.constant_force.inference.noisy.evidence import NoisyTrace
from unzip_core.data.cutting import refuse_cycles
from unzip_core.data.dwells import Dwells
from unzip_core.data.jumps import Jumps
from unzip_core.data.pull import Pull
from unzip_core.data.trace import Trace
from unzip_core.model.constant_force import Model

Data = Dwells | Jumps | Trace

# Without noise, and with it.
_KINDS: dict[type, tuple[type[Evidence], type[Evidence] | None]] = {
    Dwells: (IdealDwells, BlurredDwells),
    Jumps: (CountedMoves, None),
    Trace: (CleanTrace, NoisyTrace),
}


def evidence_of(data: Data, model: Model, **options: Any) -> Evidence:
    """`options` are those of `Method.checked`."""
    if isinstance(data, Trace) and data._stated:
        try:
            data._stated.check(model.force)
        except ValueError as error:  # A program may try other forces on purpose.
            notify(str(error))
    refuse_cycles(data)
    if isinstance(data, Pull):
        raise ValueError(
            "this is a pull with a moving trap, and only data at constant force can be decoded "
            "base by base; use align, locate or gc_profile"
        )
    return with_method(data, method_for(type(data), **options))


def with_method(data: Data, method: Method) -> Evidence:
    return _kind(type(data), method.noisy)(data, method)


def method_for(
    data_type: type, *, sigma: float = 0.0, noise_floor: float = 0.0, **options: Any
) -> Method:
    noisy = bool(_checks.sigma(sigma) + _checks.noise_floor(noise_floor))
    offered = _kind(data_type, noisy).methods
    return Method.checked(offered, sigma=sigma, noise_floor=noise_floor, **options)


def _kind(data_type: type, noisy: bool) -> type[Evidence]:
    for known, kinds in _KINDS.items():
        if issubclass(data_type, known):
            if (kind := kinds[noisy]) is None:
                raise ValueError("noise cannot be undone once moves are counted; give the Trace")
            return kind
    raise TypeError(f"data must be Dwells, Jumps or a Trace, got {data_type.__name__}")
