"""All calls of ViennaRNA, which finds structures and has the energies of RNA and of flaws in DNA.

Energies are in kcal/mol at 1 M of salt.
"""

import tempfile
import threading
from collections.abc import Sequence
from functools import lru_cache
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from unzip_core._arrays import Floats

Pairs = Sequence[tuple[int, int]]
_FORBIDDEN = 100.0
_loading = threading.Lock()


def is_installed() -> bool:
    return find_spec("RNA") is not None


def require(what: str) -> None:
    if not is_installed():
        raise ValueError(f"{what} needs ViennaRNA; install it with: pip install 'dna-unzip[rna]'")


def best_fold(
    sequence: str, rna: bool, celsius: float, *, keeping: Pairs = (), without: Pairs = ()
) -> tuple[str, float]:
    """The structure of least free energy, in dot-bracket, and that energy."""
    import RNA

    compound = _compound(sequence, rna, celsius)
    always = RNA.CONSTRAINT_CONTEXT_ALL_LOOPS | RNA.CONSTRAINT_CONTEXT_ENFORCE
    for i, j in keeping:
        compound.hc_add_bp(i + 1, j + 1, always)
    for i, j in without:
        compound.sc_add_bp(i + 1, j + 1, _FORBIDDEN)
    structure, energy = compound.mfe()
    return structure, energy


def pair_energies(sequence: str, pairs: Pairs, rna: bool, celsius: float) -> tuple[Floats, Floats]:
    """For each pair: the stack or the loop that it closes, and its cost as the end of a helix."""
    compound = _compound(sequence, rna, celsius)
    numbered = [(i + 1, j + 1) for i, j in pairs]
    closed = [compound.eval_int_loop(*outer, *inner) for outer, inner in pairwise(numbered)]
    closed.append(compound.eval_hp_loop(*numbered[-1]))
    weak = np.array([sequence[i] + sequence[j] not in ("GC", "CG") for i, j in pairs])
    return np.array(closed) / 100, weak * compound.params.TerminalAU / 100


def _compound(sequence: str, rna: bool, celsius: float) -> Any:
    import RNA

    with _loading:
        model, parameters = _parameters(rna, celsius)
        compound = RNA.fold_compound(sequence, model)
        compound.params_subst(parameters)
    return compound


@lru_cache(maxsize=32)
def _parameters(rna: bool, celsius: float) -> tuple[Any, Any]:
    """ViennaRNA holds one table for the whole process, so the user's own is put back."""
    import RNA

    model = RNA.md(temperature=celsius, dangles=2, noLP=0, noGU=0, gquad=0, circ=0, salt=1.021)
    with tempfile.TemporaryDirectory() as folder:
        RNA.params_save(own := str(Path(folder) / "own.par"))
        try:
            (RNA.params_load_RNA_Turner2004 if rna else RNA.params_load_DNA_Mathews2004)()
            return model, RNA.param(model)
        finally:
            RNA.params_load(own)
