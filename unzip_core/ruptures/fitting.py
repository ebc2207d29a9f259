"""The distance to a barrier and the rate at zero force, from the forces at which a bond breaks."""

import math
import os

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core._wording import counted
from unzip_core.hairpins.rips.result import Rips
from unzip_core.io.content import Source
from unzip_core.io.ruptures import read_ruptures
from unzip_core.model.conditions import Conditions
from unzip_core.model.constant_force import as_conditions
from unzip_core.pulling.answers.alignments import Alignments
from unzip_core.ruptures import choosing
from unzip_core.ruptures.checking import doubts, rate_sets
from unzip_core.ruptures.likelihood import (
    SHAPES,
    Estimate,
    Observed,
    fit_bell,
    fit_dudko,
    is_at_a_bound,
)
from unzip_core.ruptures.result import Ruptures

MAX_RUPTURES = 10**5
_FEWEST = {"bell": 3, "dudko": 6}
# In pN, and in pN/s. A covalent bond breaks at some thousand pN.
_WEAKEST = 0.1
_FORCES, _RATES = (0, 1e5), (1e-9, 1e16)


def fit_ruptures(
    forces: ArrayLike | Rips | Alignments | pd.DataFrame | Source,
    loading_rates: ArrayLike | None = None,
    model: str = "bell",
    *,
    conditions: Conditions | None = None,
    censored: ArrayLike | None = None,
    entry_forces: ArrayLike | None = None,
    shape: str = "cubic",
    rip: int | None = None,
    nucleotides: float | None = None,
    site: int | None = None,
    group: str | None = None,
) -> Ruptures:
    """Fit the distance to a barrier and the rate at zero force to rupture forces.

    The fit is by maximum likelihood over all ruptures, each at its own loading rate.

    Parameters
    ----------
    forces : array_like, Rips, Alignments, DataFrame or path
        The force of each rupture in pN; or, with no `loading_rates`, what `rips` or `align_all`
        gave, or a table that `read_ruptures` reads. From those the ruptures of one bond are taken,
        and the pulls in which it held count as censored. Unlike ones are refused.
    loading_rates : array_like, optional
        The slope of the force just before each rupture, in pN/s; or one for all.
    model : {"bell", "dudko"}
        By Bell and Evans the rate grows exponentially with the force. Dudko, Hummer and Szabo add
        the barrier's height, which needs loading rates that span a factor of about 100.
    conditions : Conditions, optional
        For the temperature. By default, those of the rips or alignments, or else of the paper.
    censored : array_like of bool, optional
        True where a pull ended unbroken. Its force is then the highest that it reached.
    entry_forces : array_like, optional
        The force from which on each rupture could have been seen, in pN. By default, 0.
    shape : {"cubic", "cusp"}
        Of Dudko's barrier: linear-cubic (ν = 2/3), or a harmonic well with a cusp (ν = 1/2).
    rip : int, optional
        Which rip of each way out, from 1. By default, the first.
    nucleotides : float, optional
        Of those rips, fit the ones that set about this many nucleotides free.
    site : int, optional
        The base of the binding site, from 1, if there are several.
    group : str, optional
        The label of the pulls to fit, if they are in groups.

    Returns
    -------
    Ruptures
        With `distance` in nm and `rate` in 1/s, and their standard errors.

    References
    ----------
    E. Evans and K. Ritchie, Biophys. J. 72, 1541 (1997), for Bell's law under a rising force.
    O. K. Dudko, G. Hummer and A. Szabo, Phys. Rev. Lett. 96, 108101 (2006).

    Examples
    --------
    >>> import numpy as np
    >>> rates = np.repeat([1, 10, 100], 200)
    >>> waits = np.random.default_rng(1).exponential(size=600)
    >>> forces = 4.1 * np.log1p(waits * rates / (4.1 * 0.001))  # 1 nm, and 0.001 per second
    >>> round(uz.fit_ruptures(forces, rates).distance, 1)
    1.0
    """
    model, shape = _checks.one_of("model", model, _FEWEST), _checks.one_of("shape", shape, SHAPES)
    if conditions is None and isinstance(forces, Rips | Alignments):
        conditions = forces.conditions
    conditions = as_conditions(conditions)
    table = _table_of(forces, loading_rates, censored, entry_forces)
    table, words, warnings = choosing.chosen(table, rip, nucleotides, site, group)
    table = _checked(table, _FEWEST[model], warnings)
    data = Observed(
        table["force"].to_numpy(),
        table["loading_rate"].to_numpy(),
        ~table["censored"].to_numpy(),
        table["entry_force"].to_numpy(),
    )
    best, estimates = fit_bell(data)
    if is_at_a_bound(best.law, data) or estimates["log_rate"].value < -650:
        raise ValueError(
            "these forces fit no barrier: they scatter as if the force did not hasten the rupture, "
            "or hardly scatter at all. Give every rupture, and only those of one kind of bond"
        )
    if model == "dudko":
        best, estimates = fit_dudko(data, SHAPES[shape])
    distance = Estimate(*(conditions.kT * each for each in estimates["slope"]))
    value, low, high = np.exp(
        np.clip(np.take(estimates["log_rate"], [0, 2, 3]), -700, 700)
    ).tolist()
    rate, barrier = (
        Estimate(value, value * estimates["log_rate"].se, low, high),
        estimates.get("barrier"),
    )
    rows = [("distance", "nm", *distance), ("rate", "1/s", *rate)]
    rows += [("barrier", "kT", *barrier)] if barrier else []
    return Ruptures(
        model,
        *distance[:2],
        *rate[:2],
        *(barrier[:2] if barrier else (math.nan, math.nan)),
        parameters=pd.DataFrame(
            rows, columns=["parameter", "unit", "value", "value_se", "low", "high"]
        ),
        table=table.assign(set=rate_sets(data.loading_rate) + 1),
        log_likelihood=best.log_likelihood,
        conditions=conditions,
        warnings=(*warnings, *doubts(data, best.law, barrier)),
        _law=best.law,
        _chosen=tuple(words),
    )


def _table_of(
    source: object, loading_rates: object, censored: object, entry_forces: object
) -> pd.DataFrame:
    columns = {"loading_rates": loading_rates, "censored": censored, "entry_forces": entry_forces}
    is_table = isinstance(source, pd.DataFrame | dict | str | bytes | os.PathLike)
    if is_table or isinstance(source, Rips | Alignments) or hasattr(source, "read"):
        if given := [name for name, values in columns.items() if values is not None]:
            raise TypeError(f"{given[0]} goes with an array of forces; a table has its own")
        if isinstance(source, Rips):
            return choosing.of_rips(source)
        if isinstance(source, Alignments):
            return choosing.of_alignments(source)
        return read_ruptures(source)
    forces = _numbers("forces", source)
    if forces.ndim != 1:
        raise ValueError(f"forces must be a list, one for each pull, got the shape {forces.shape}")
    if loading_rates is None:
        raise TypeError("forces need their loading_rates, in pN/s")
    arrays = {name: _numbers(name, 0 if v is None else v) for name, v in columns.items()}
    for name, values in arrays.items():
        if values.shape not in ((), forces.shape):
            raise ValueError(f"there are {len(forces):,} forces, but {values.size:,} {name}")
    if not np.isin(arrays["censored"], (0, 1)).all():
        raise ValueError("censored must be True or False for each force")
    rates, unbroken, entries = arrays.values()
    own = {"loading_rate": rates, "censored": unbroken == 1, "entry_force": entries}
    return pd.DataFrame({"force": forces} | {name: each[()] for name, each in own.items()})


def _numbers(name: str, values: object) -> Floats:
    try:
        return np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be numbers, got {type(values).__name__}") from None


def _checked(table: pd.DataFrame, fewest: int, warnings: list[str]) -> pd.DataFrame:
    if len(table) > MAX_RUPTURES:
        raise ValueError(f"there are {len(table):,} ruptures, and the limit is {MAX_RUPTURES:,}")
    names = [name for name in ("pull", "pass") if name in table]
    table = table.reindex(columns=[*names, "force", "loading_rate", "censored", "entry_force"])
    table = table.fillna({"entry_force": 0.0})
    if len(table) and table["loading_rate"].isna().all():
        raise ValueError("no rupture has a loading rate; pulls need their time, or dt, for that")
    if (missing := table[["force", "loading_rate"]].isna().any(axis=1)).any():
        warnings.append(f"Left out: {counted(missing.sum(), 'row')} with no force or loading rate.")
    table = table[~missing]
    for name, (low, high), unit in (("force", _FORCES, "pN"), ("loading_rate", _RATES, "pN/s")):
        if len(wrong := table[name][~table[name].between(low, high)]):
            raise ValueError(
                f"the {name.replace('_', ' ')} in row {wrong.index[0] + 1:,} is {wrong.iloc[0]:g}; "
                f"it must be between {low:g} and {high:g} {unit}"
            )
    if len(wrong := table[~table["entry_force"].between(0, table["force"])]):
        raise ValueError(
            f"the entry force in row {wrong.index[0] + 1:,} is not from 0 to its force"
        )
    if (count := (~table["censored"]).sum()) < fewest:
        raise ValueError(f"this model needs at least {fewest} ruptures, and there are {count}")
    if (highest := table["force"].max()) < _WEAKEST:
        raise ValueError(f"the highest force is {highest:g} pN; check the unit of the forces")
    return table.reset_index(drop=True)
