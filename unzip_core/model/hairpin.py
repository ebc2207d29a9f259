"""`Hairpin`: a strand of DNA or RNA that folds back into one stem, closed by a loop."""

import numpy as np

from unzip_core._arrays import Floats
from unzip_core._notices import notify
from unzip_core.model import hairpin_text
from unzip_core.model import structure as structures
from unzip_core.model.conditions import Conditions
from unzip_core.model.constant_force import as_conditions
from unzip_core.model.hairpin_states import States
from unzip_core.model.landscape import Landscape
from unzip_core.model.structure import SHORTEST_LOOP, other_strand, pairs_of

MAX_STEM, MAX_LOOP = 1000, 100


class Hairpin:
    """A stem of paired bases, closed by a loop. Frozen and hashable.

    The stem may have mismatches, G·U pairs, bulges, inner loops and unpaired tails. All but a
    perfect stem of DNA need ViennaRNA, the extra ``rna``. A junction or a pseudoknot is refused,
    and a warning says what was chosen or left out.

    Its states are n = 0 … N−1 open pairs, and the unfolded strand, which counts as N.
    ``vars(hairpin)`` gives the arguments that make it again.

    Parameters
    ----------
    stem : str
        With a `loop`, one strand of a perfect stem, 5′ to 3′, from the end that opens first: 2 to
        1,000 bases. Without one, the whole strand: as bases, as FASTA, followed by its
        dot-bracket, or as an oligo is ordered.
    loop : str, optional
        3 to 100 bases. In DNA only their number counts.
    sequence : str, optional
        The whole strand, in place of `stem`.
    structure : str, optional
        In dot-bracket, such as "((..((....))))". By default, that of least free energy at 25 °C.
    rna : bool, optional
        By default, whether there is a U.

    References
    ----------
    J. SantaLucia and D. Hicks, Annu. Rev. Biophys. Biomol. Struct. 33, 415 (2004), for the loop.

    R. Lorenz et al., Algorithms Mol. Biol. 6, 26 (2011), for ViennaRNA.

    Examples
    --------
    >>> uz.Hairpin("GAGTCAACG", "TTTT") == uz.Hairpin("GAGTCAACGTTTTCGTTGACTC")
    True
    >>> uz.Hairpin("GCGAGUCGAAAGACCGC", structure="(((.(((....))))))", rna=True).stem
    'GCGGUC'
    """

    def __init__(
        self,
        stem: str | None = None,
        loop: str | None = None,
        *,
        sequence: str | None = None,
        structure: str | None = None,
        rna: bool | None = None,
    ) -> None:
        if sequence is not None and (stem is not None or loop is not None):
            raise TypeError("give either the whole sequence, or the stem and the loop")
        text = stem if sequence is None else sequence
        if not isinstance(text, str):
            raise TypeError(f"a sequence must be a str of bases, got {type(text).__name__}")
        if not isinstance(structure, str | None):
            raise TypeError(f"the structure must be a str, as '(((...)))', got {structure!r:.60}")
        bases, pasted, ribose = hairpin_text.parse(text)
        loop = "" if loop is None else _checked_loop(loop)
        rna = _is_rna(bases + loop, ribose or rna)
        bases, loop = (each.replace(*("TU" if rna else "UT")) for each in (bases, loop))
        doubled = loop and (structure is None or len(structure) != len(bases))
        if doubled and not pasted and not structures.is_whole(bases, loop, rna):
            _check_sizes(len(bases), len(loop))
            if structure is None:
                vars(self).update({"stem": bases, "loop": loop} | ({"rna": True} if rna else {}))
                return
            bases += loop + other_strand(bases, rna)
        elif loop:
            notify(
                f"the stem is a whole hairpin, and is taken as that, without the loop {loop}; if "
                "it is one strand of a longer stem, give the sequence of both and the loop"
            )
        if structure is not None:
            if pasted:
                notify("the structure beside the sequence is left out, for the one given apart")
            pasted = hairpin_text.dot_bracket(structure, len(bases))
        pairs = structures.found(bases, rna) if pasted is None else structures.given(bases, pasted)
        _check_sizes(len(pairs), pairs[-1][1] - pairs[-1][0] - 1 if pairs else 0)
        stem, loop = bases[: len(pairs)], bases[len(pairs) : -len(pairs)]
        is_perfect = pairs == structures.perfect(len(pairs), len(bases))
        is_perfect &= bases.endswith(other_strand(stem, rna))
        if is_perfect and not structures.is_whole(stem, loop, rna):
            vars(self).update(stem=stem, loop=loop)
        else:
            vars(self).update(sequence=bases, structure=structures.written(pairs, len(bases)))
        vars(self).update({"rna": True} if rna else {})

    def __repr__(self) -> str:
        return f"Hairpin({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Hairpin) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(tuple(vars(self).values()))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a Hairpin is frozen, so {name} cannot be set; make a new one")

    @property
    def stem(self) -> str:
        """The 5′ base of each pair, from the end that opens first."""
        if self._is_perfect:
            return vars(self)["stem"]
        return "".join(self.sequence[i] for i, _ in pairs_of(self.structure))

    @property
    def loop(self) -> str:
        """The bases that the last pair encloses."""
        if self._is_perfect:
            return vars(self)["loop"]
        return self.sequence[self.structure.rindex("(") + 1 : self.structure.index(")")]

    @property
    def sequence(self) -> str:
        """The whole strand, 5′ to 3′."""
        if self._is_perfect:
            return self.stem + self.loop + other_strand(self.stem, self.rna)
        return vars(self)["sequence"]

    @property
    def structure(self) -> str:
        """In dot-bracket: a sign for each base, with ( and ) for the two of a pair."""
        if self._is_perfect:
            return "(" * len(self.stem) + "." * len(self.loop) + ")" * len(self.stem)
        return vars(self)["structure"]

    @property
    def rna(self) -> bool:
        """Whether it takes RNA's energies, whatever the table of the conditions."""
        return "rna" in vars(self)

    @property
    def nucleotides(self) -> Floats:
        """How many each state sets free. The tails are free in all, and do not count."""
        spans = np.array([j - i + 1.0 for i, j in pairs_of(self.structure)])
        return spans[0] - np.append(spans, 0)

    @property
    def _is_perfect(self) -> bool:
        return "stem" in vars(self)

    def landscape(self, conditions: Conditions) -> Landscape:
        """Return its states in the order in which they open, as pulls and simulations use them.

        Parameters
        ----------
        conditions : Conditions
            The buffer and the strands.

        Returns
        -------
        Landscape
            With the `nucleotides` that each state sets free, and its `energy` in k_BT.
        """
        return States.of(self, as_conditions(conditions)).in_tether


def substituted(molecule: str | Hairpin, index: int, letter: str) -> str | Hairpin:
    """With another base at this index from 0; in a hairpin, with another pair."""
    if isinstance(molecule, str):
        return molecule[:index] + letter + molecule[index + 1 :]
    bases, (first, second) = list(molecule.sequence), pairs_of(molecule.structure)[index]
    bases[first], bases[second] = letter, other_strand(letter, False)
    return Hairpin(sequence="".join(bases), structure=molecule.structure, rna=molecule.rna)


def _checked_loop(loop: object) -> str:
    if not isinstance(loop, str):
        raise TypeError(f"the loop must be a str of bases, such as 'TTTT', got {loop!r}")
    _check_sizes(2, len(loop))
    try:
        return hairpin_text.checked_bases(loop)
    except ValueError as error:
        raise ValueError(f"in the loop, {error}") from None


def _is_rna(bases: str, stated: bool | None) -> bool:
    if not isinstance(stated, bool | None):
        raise TypeError(f"rna must be True or False, got {stated!r:.60}")
    if stated is None and "U" in bases:
        mixed = "; each T is read as U" * ("T" in bases)
        notify(f"the sequence has U, so it takes RNA's energies, whatever the table{mixed}")
    return "U" in bases if stated is None else stated


def _check_sizes(pairs: int, loop: int) -> None:
    if pairs < 2:
        raise ValueError(f"a stem needs 2 to {MAX_STEM:,} pairs, got {pairs}")
    if pairs > MAX_STEM:
        raise ValueError(
            f"a stem takes up to {MAX_STEM:,} pairs, got {pairs:,}; give so long a molecule as a "
            "plain sequence"
        )
    if not SHORTEST_LOOP <= loop <= MAX_LOOP:
        raise ValueError(f"a loop needs 3 to {MAX_LOOP} bases, got {loop:,}")
