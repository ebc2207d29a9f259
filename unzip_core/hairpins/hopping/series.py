"""Bell's law, through the hopping at several forces."""

import math
from collections.abc import Mapping

import numpy as np

from unzip_core._arrays import Floats
from unzip_core.hairpins.hopping.result import Hopping, HoppingSeries


def bell(each: Mapping[float, Hopping], kT: float) -> HoppingSeries:
    """Weighted lines through the logarithm of each time of passage, against the starting force.

    They cross at the half force. In a passive trap, that is the mean of the two states' forces,
    which does the work between them.
    """
    each = dict(sorted(each.items()))
    usable = {force: found for force, found in each.items() if not found.problems}
    if len(usable) < 2:
        causes = "".join(
            f"; at {force:g} pN, {found.problems[0]}"
            for force, found in each.items()
            if found.problems
        )
        raise ValueError(f"two states are needed at two forces or more, got {len(usable)}{causes}")
    forces = np.array([found._forces[[0, -1]] for found in usable.values()]).T
    times, errors = np.transpose([found._passages for found in usable.values()], (1, 2, 0))
    offsets = np.mean(forces - forces.mean(axis=0), axis=1)
    (folded, of_folded), (unfolded, of_unfolded) = (
        _line(np.vander(own - offset, 2), np.log(time), error / time)
        for own, offset, time, error in zip(forces, offsets, times, errors, strict=True)
    )
    slope, intercept = unfolded - folded
    if not slope > 0:
        raise ValueError(
            "the hairpin is not open more often at higher forces; check the order of the forces, "
            "and the sign of the extension"
        )
    half_force = float(-intercept / slope)
    at = np.array([half_force, 1])
    variances = np.array([at @ of_folded @ at, at @ of_unfolded @ at])
    half_lifetime = math.exp(min(folded @ at, 700))
    log_error = math.sqrt(variances @ np.array([unfolded[0], folded[0]]) ** 2) / slope
    return HoppingSeries(
        half_force=half_force,
        half_force_se=float(math.sqrt(variances.sum()) / slope),
        half_lifetime=half_lifetime,
        half_lifetime_se=float(half_lifetime * log_error),
        barrier_distance=float(-kT * folded[0]),
        barrier_distance_se=kT * math.sqrt(of_folded[0, 0]),
        each=each,
        extension_change=float(kT * slope),
        extension_change_se=kT * math.sqrt(of_folded[0, 0] + of_unfolded[0, 0]),
        _kT=kT,
        _lines=tuple(
            line - np.array([0, line[0] * offset])
            for line, offset in zip((folded, unfolded), offsets, strict=True)
        ),
    )


def _line(design: Floats, values: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """The slope and the intercept, and their covariance, widened if the points scatter more."""
    weighted, targets = design / errors[:, None], values / errors
    covariance = np.linalg.inv(weighted.T @ weighted)
    line = covariance @ weighted.T @ targets
    reduced = ((targets - weighted @ line) ** 2).sum() / max(len(values) - 2, 1)
    return line, covariance * max(reduced, 1)
