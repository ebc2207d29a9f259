"""Nearest-neighbour binding energies."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core.model.sequence import BASES

MAX_ENERGY = 20.0


@dataclass(frozen=True, init=False)
class EnergyTable:
    """The cost g₀ of opening each of the 16 steps, in k_BT.

    Parameters
    ----------
    values : array_like, shape (4, 4)
        Rows are the 5′ base and columns the 3′ base, both in the order ATCG. A bond that holds has
        a positive cost.
    salt : float, optional
        The monovalent salt that the table is for, in mol/l. It changes no value: RNA, and the flaws
        of a hairpin's stem, take their own energies at this salt.

    Notes
    -----
    ``table["GC"]`` gives one step, and ``np.asarray(table)`` the matrix.

    Examples
    --------
    >>> uz.PAPER_ENERGIES["GC"]
    3.9
    """

    values: tuple[tuple[float, ...], ...]

    def __init__(self, values: ArrayLike, *, salt: float | None = None) -> None:
        if salt is None and isinstance(values, EnergyTable):
            salt = values.salt
        if salt is not None:
            object.__setattr__(self, "_salt", _checks.number("salt", salt, 0.001, 2, "mol/l"))
        try:
            matrix = np.array(values, dtype=float)
        except (TypeError, ValueError) as error:
            raise ValueError(f"energies must be a 4 × 4 table of numbers: {error}") from None
        if matrix.shape != (4, 4):
            raise ValueError(f"energies must be a 4 × 4 table, got the shape {matrix.shape}")
        for (row, column), energy in np.ndenumerate(matrix):
            if not abs(energy) <= MAX_ENERGY:
                raise ValueError(
                    f"energies must lie within ±{MAX_ENERGY:g} k_BT, "
                    f"got {energy} for {BASES[row]}{BASES[column]}"
                )
        if matrix.mean() <= 0:
            raise ValueError(
                "energies are costs of opening, so their mean must be positive, "
                f"got {matrix.mean():.3g} k_BT; flip the sign of a table of ΔG"
            )
        object.__setattr__(self, "values", tuple(map(tuple, matrix.tolist())))

    @property
    def salt(self) -> float | None:
        """The salt that the table is for, in mol/l, if that is known."""
        return getattr(self, "_salt", None)

    @classmethod
    def two_letter(cls, weak: float, strong: float, *, mixed: float | None = None) -> "EnergyTable":
        """Return a table that knows only weak (A, T) and strong (C, G) bases.

        Without `mixed` there is no stacking, and a bond has the energy of its first base. With it,
        the three values are those of WW, SS and the mixed steps. Decode with ``weak_strong=True``.

        Parameters
        ----------
        weak : float
            The energy of a weak base, or of WW, in k_BT.
        strong : float
            That of a strong base, or of SS.
        mixed : float, optional
            That of WS and SW.

        Returns
        -------
        EnergyTable
            With A and T alike, and C and G alike.
        """
        classes = (
            [[weak, weak], [strong, strong]] if mixed is None else [[weak, mixed], [mixed, strong]]
        )
        return cls(np.repeat(np.repeat(classes, 2, axis=0), 2, axis=1))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Floats:
        return np.array(self.values, dtype=dtype)

    def __getitem__(self, step: str) -> float:
        if not isinstance(step, str) or len(step) != 2 or not set(step) <= set(BASES):
            raise KeyError(f"a step is two of the bases {BASES}, such as 'GC', got {step!r}")
        return self.values[BASES.index(step[0])][BASES.index(step[1])]


# Table I of Baldazzi et al.: room temperature, pH 7.5, 0.15 M salt.
PAPER_ENERGIES = EnergyTable(
    [
        [1.78, 1.55, 2.52, 2.22],
        [1.06, 1.78, 2.28, 2.54],
        [2.54, 2.22, 3.14, 3.85],
        [2.28, 2.52, 3.90, 3.14],
    ]
)
