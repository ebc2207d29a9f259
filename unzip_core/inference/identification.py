"""Which of some known molecules was unzipped."""

from collections.abc import Iterable, Mapping
from typing import Protocol

import numpy as np
import pandas as pd
from scipy.special import softmax

from unzip_core.inference.decode import fit_problems, log_likelihood
from unzip_core.inference.decoder import Data, Decoder, check_data
from unzip_core.model.conditions import Model, check_model
from unzip_core.model.sequence import reverse_complement
from unzip_core.model.trace import Trace
from unzip_core.progress import ProgressCallback, reporter

MAX_CANDIDATES = 10_000


class Named(Protocol):
    @property
    def name(self) -> str: ...

    def bases(self) -> str: ...


def identify(
    data: Data,
    candidates: Mapping[str, str] | Iterable[Named],
    model: Model,
    *,
    sigma: float = 0.0,
    noise_floor: float = 0.0,
    both_ends: bool = False,
    progress: ProgressCallback | None = None,
) -> pd.DataFrame:
    """Rank candidate molecules by their likelihood. This takes far less data than a read.

    Parameters
    ----------
    candidates : mapping of name to sequence, or the list from `read_records`
    sigma, noise_floor : float
        The noise of a `Trace`, as in `decode`.
    both_ends : bool
        Also try each candidate opened from its far end.

    Returns
    -------
    pandas.DataFrame
        Best first: name, reverse, log_likelihood, probability (given that it is one of them) and
        note. A candidate that cannot be scored comes last, and its note says why. The first row's
        note warns if even that molecule does not explain the data.
    """
    check_model(model)
    decoder = Decoder.choose(check_data(data), None, None, sigma, noise_floor, False)
    if isinstance(data, Trace) and not decoder.noisy:
        data = data.jumps()
    if isinstance(candidates, str):
        raise TypeError(
            "candidates must map names to sequences, or be the records from read_records"
        )
    entries = (
        list(candidates.items())
        if isinstance(candidates, Mapping)
        else [(each.name, each) for each in candidates]
    )
    if not 1 <= len(entries) <= MAX_CANDIDATES:
        raise ValueError(f"there must be 1 to {MAX_CANDIDATES:,} candidates, got {len(entries):,}")
    rows, report, best = [], reporter(progress), (-np.inf, "")
    for done, (name, entry) in enumerate(entries):
        report(done / len(entries))
        for reverse in (False, True)[: 1 + bool(both_ends)]:
            try:
                sequence = entry if isinstance(entry, str) else entry.bases()
                sequence = reverse_complement(sequence) if reverse else sequence
                score = log_likelihood(data, sequence, model, sigma=sigma, noise_floor=noise_floor)
                rows.append((name, reverse, score, ""))
                best = max(best, (score, sequence))
            except ValueError as error:
                rows.append((name, reverse, -np.inf, str(error)))
    if not best[1]:
        raise ValueError(f"no candidate can be scored; for the first, {rows[0][3]}")
    table = pd.DataFrame(rows, columns=["name", "reverse", "log_likelihood", "note"])
    table = table.sort_values("log_likelihood", ascending=False, kind="stable", ignore_index=True)
    table.insert(3, "probability", softmax(table["log_likelihood"]))
    table.loc[0, "note"] = " ".join(fit_problems(data, best[1], model, decoder))
    return table
