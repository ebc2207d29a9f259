"""Energy tables, and calibrated models, in files."""

import re
from dataclasses import replace

import numpy as np

from unzip_core._arrays import Floats
from unzip_core.io import stamps
from unzip_core.io.content import Source, as_utf8, decoded, read_content
from unzip_core.model.constant_force import Model
from unzip_core.model.elasticity import Elasticity
from unzip_core.model.energies import EnergyTable
from unzip_core.model.published_energies import KCAL_PER_MOL_AND_KELVIN, KELVIN
from unzip_core.model.sequence import BASES, reverse_complement

_MAX_BYTES = 10**6
_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
_STEP = re.compile(
    r"(?i)(?:5['′]-?)?([ATCG]{2})(?:-?3['′])?(?:/(?:[35]['′]-?)?[ATCG]{2}(?:-?[35]['′])?)?"
)
_KCAL_PER_UNIT = {"kcal": 1.0, "kj": 1 / 4.184}


def read_energies(source: Source, *, celsius: float = 25.0) -> EnergyTable:
    """Read a 4 × 4 table labelled with bases, or a list of steps with one energy each.

    Ten steps will do, since a step and its reverse complement share a value. Values are costs of
    opening in k_BT, unless the header says kcal/mol or kJ/mol; `celsius` converts those. A table of
    negative ΔG must name its unit.

    Parameters
    ----------
    source : path, bytes or open file
        It may be gzipped.
    celsius : float, optional
        The temperature in °C, which converts kcal/mol or kJ/mol to k_BT.

    Returns
    -------
    EnergyTable
        In k_BT.

    Examples
    --------
    >>> uz.write_model("table.csv", uz.Model(17.4, attempt_rate=2e6), overwrite=True)
    >>> uz.read_energies("table.csv")["GC"]
    3.9
    """
    return _read(source, celsius)[0]


def read_model(source: Source, *, force: float, celsius: float = 25.0) -> Model:
    """Read an energy table as `read_energies` does, with the conditions that were saved with it.

    Parameters
    ----------
    source : path, bytes or open file
        It may be gzipped.
    force : float
        In pN.
    celsius : float, optional
        The temperature in °C, which converts kcal/mol or kJ/mol to k_BT.

    Returns
    -------
    Model
        With the file's k_BT, attempt rate and strands, where it states them.

    Examples
    --------
    >>> uz.write_model("table.csv", uz.Model(17.4, attempt_rate=2e6), overwrite=True)
    >>> uz.read_model("table.csv", force=16).attempt_rate
    2000000.0
    """
    energies, settings = _read(source, celsius)
    model = Model(force, energies=energies)

    def stored(name: str, default: float) -> float:
        value = stamps.stored_number(settings, name)
        return default if value is None else value

    return replace(
        model,
        kT=stored("kT_pN_nm", model.kT),
        attempt_rate=stored("attempt_rate_per_s", model.attempt_rate),
        elasticity=Elasticity(
            kuhn_length=stored("kuhn_length_nm", model.elasticity.kuhn_length),
            nucleotide_length=stored("nucleotide_length_nm", model.elasticity.nucleotide_length),
            stretch_modulus=stamps.stored_number(settings, "stretch_modulus_pN"),
        ),
    )


def _read(source: Source, celsius: float) -> tuple[EnergyTable, dict[str, str]]:
    lines = decoded(as_utf8(read_content(source, _MAX_BYTES))).replace("−", "-").splitlines()
    settings = stamps.read_stamp(lines, "energies")
    uncommented = [line for line in lines if not line.lstrip(' "').startswith("#")]
    rows = [_cells(line) for line in uncommented]
    steps = [index for index, row in enumerate(rows) if any(map(_STEP.fullmatch, row))]
    if steps:
        header = next((row for row in reversed(rows[: steps[0]]) if row), [])
        label = next(k for k, cell in enumerate(rows[steps[0]]) if _STEP.fullmatch(cell))
        column = _energy_column(header, max(len(rows[index]) for index in steps), label)
        matrix = _from_steps([rows[index] for index in steps], column)
        headings = [header[column]] if len(header) > max(column, 2) else []
    else:
        matrix, headings = _from_matrix(rows), []

    # The unit of the column itself, or else the one that the file mentions.
    for text in (" ".join(headings), "" if settings else "\n".join(lines)):
        if units := set(re.findall(r"kcal|kj|(?<![a-z])k_?b?_?t(?![a-z])", text.lower())):
            break
    if len({unit[:2] if unit in _KCAL_PER_UNIT else "kT" for unit in units}) > 1:
        raise ValueError(
            f"the file mentions several units ({', '.join(sorted(units))}); "
            "keep the one of the energies"
        )
    if matrix.mean() < 0 and not units:
        raise ValueError(
            "the energies are negative, like ΔG, and have no unit; put kT, "
            "kcal/mol or kJ/mol in the header"
        )
    if kcal := next((_KCAL_PER_UNIT[unit] for unit in units if unit in _KCAL_PER_UNIT), None):
        matrix *= kcal / (KCAL_PER_MOL_AND_KELVIN * (celsius + KELVIN))
    return EnergyTable(matrix * np.sign(matrix.mean())), settings


def _cells(line: str) -> list[str]:
    """Commas part the cells only where nothing else does."""
    line = line.strip()
    if re.search(r"[\t;|]", line):
        cells = re.split(r"[\t;|]", line)
    elif '"' in line:
        cells = re.findall(r'"[^"]*"|[^,\s"]+', line)
    elif "," in line and not re.fullmatch(rf"[^\s,]+(\s+{_NUMBER})+", line):
        cells = line.split(",")
    else:
        cells = re.findall(r"\S+(?:\s+[(\[][^)\]]*[)\]])?", line)
    return [cell for cell in (cell.strip().strip('"').strip() for cell in cells) if cell]


def _number(cell: str, where: str) -> float:
    if not re.fullmatch(_NUMBER, cell):
        raise ValueError(f"the energy of {where} is {cell!r:.30}, not a number")
    return float(cell.replace(",", "."))


def _energy_column(header: list[str], width: int, label: int) -> int:
    if width <= 2:
        return 1 - label
    fitting = [
        index
        for index, name in enumerate(header)
        if re.match(r"(?i)(free )?energy|(δ|∆|d|delta ?)g|g_?[0₀]", name)
    ]
    if len(fitting) != 1 or len(header) != width:
        raise ValueError(
            "the steps have several values each; name exactly one column 'energy' or 'ΔG'"
        )
    return fitting[0]


def _from_steps(rows: list[list[str]], column: int) -> Floats:
    given: dict[str, float] = {}
    for row in rows:
        step = re.sub("[^ATCG]", "", next(filter(_STEP.fullmatch, row)).upper())[:2]
        energy = _number(row[column] if column < len(row) else "", step)
        if given.setdefault(step, energy) != energy:
            raise ValueError(f"the step {step} is given twice, as {given[step]:g} and {energy:g}")
    known = {reverse_complement(step): energy for step, energy in given.items()} | given
    if missing := [a + b for a in BASES for b in BASES if a + b not in known]:
        raise ValueError(f"the table lacks the steps {', '.join(missing)}")
    return np.array([[known[a + b] for b in BASES] for a in BASES])


def _from_matrix(rows: list[list[str]]) -> Floats:
    upper = [[cell.upper() for cell in row] for row in rows]
    header = next((row[-4:] for row in upper if sorted(row[-4:]) == sorted(BASES)), None)
    body = [row for row in upper if len(row) == 5 and row[0] in set(BASES) and row[1:] != header]
    if header is None or sorted(row[0] for row in body) != sorted(BASES):
        raise ValueError(
            "expected a list of steps such as 'AT, 1.55', "
            "or a 4 × 4 table with the 5′ base in front "
            "of each row and the 3′ base above each column"
        )
    known = {
        row[0] + base: _number(cell, row[0] + base)
        for row in body
        for base, cell in zip(header, row[1:], strict=True)
    }
    return np.array([[known[a + b] for b in BASES] for a in BASES])
