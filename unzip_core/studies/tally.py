"""Running sums over a study's samples, of a size that does not depend on their number."""

import numpy as np

from unzip_core._arrays import Ints
from unzip_core._kernels import kernel
from unzip_core.studies.experiment import Outcomes

_ALL_PAIRS_UP_TO = 1024
_PAIR_DISTANCES = 65
# Samples are dealt into groups in turn; leaving out one at a time gives χ_d's standard error.
_GROUPS = 16


class Tally:
    def __init__(self, length: int) -> None:
        distances = length if length <= _ALL_PAIRS_UP_TO else _PAIR_DISTANCES
        self.samples = self.warned = 0
        self.warnings: tuple[str, ...] = ()
        # [i, d] counts the samples in which the bases i and i + d were both wrong.
        self.wrong_pairs = np.zeros((length, distances), np.int32)
        self.wrong_by_group = np.zeros((_GROUPS, length), np.int32)
        self.wrong_pairs_by_group = np.zeros((_GROUPS, distances), np.int64)
        self.reached = np.zeros(length, np.int32)
        # Sums of the values, and of their squares.
        self.error_moments = np.zeros(2)
        self.entropy_moments = np.zeros((2, length))

    @property
    def group_sizes(self) -> Ints:
        return (self.samples - np.arange(_GROUPS) + _GROUPS - 1) // _GROUPS

    def add(self, outcomes: Outcomes) -> None:
        _count_pairs(
            outcomes.wrong.view(np.uint8),
            self.samples,
            self.wrong_pairs,
            self.wrong_by_group,
            self.wrong_pairs_by_group,
        )
        if outcomes.reached is None:
            errors = outcomes.wrong.mean(axis=1)
            self.reached += len(errors)
        else:
            errors = outcomes.wrong.mean(axis=1, where=outcomes.reached)
            self.reached += outcomes.reached.sum(axis=0)
        self.error_moments += errors.sum(), np.square(errors).sum()
        self.entropy_moments += outcomes.entropy_moments
        self.samples += len(errors)
        self.warned += len(outcomes.warnings)
        self.warnings = self.warnings or next(iter(outcomes.warnings), ())


@kernel()
def _count_pairs(
    wrong: Ints, first_sample: int, pairs: Ints, by_group: Ints, pairs_by_group: Ints
) -> None:
    length, distances = pairs.shape
    places = np.empty(length + 1, np.uint64)
    for sample in range(len(wrong)):
        group, count = (first_sample + sample) % _GROUPS, 0
        for site in range(length):
            places[count] = site
            count += wrong[sample, site]
        for index in range(count):
            base = np.int64(places[index])
            by_group[group, base] += 1
            # Few errors are quicker taken one by one, and many as whole rows.
            if 6 * count < length:
                for other in range(index, count):
                    distance = places[other] - places[index]
                    if distance >= distances:
                        break
                    pairs[base, distance] += 1
                    pairs_by_group[group, distance] += 1
            else:
                for ahead in range(np.uint64(min(distances, length - base))):
                    partner = wrong[sample, places[index] + ahead]
                    pairs[base, ahead] += partner
                    pairs_by_group[group, ahead] += partner
