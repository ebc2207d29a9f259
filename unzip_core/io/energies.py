"""Energy tables, and calibrated models, in files."""

import csv
import re
from dataclasses import replace
from functools import partial
from itertools import compress, zip_longest

import numpy as np

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core.io import stamps
from unzip_core.io.content import Source, as_utf8, decoded, read_content
from unzip_core.io.formats import excel
from unzip_core.io.formats.cells import MISSING
from unzip_core.io.formats.channel import guarded
from unzip_core.model.constant_force import Model
from unzip_core.model.elasticity import Elasticity
from unzip_core.model.energies import EnergyTable
from unzip_core.model.published_energies import (
    BOLTZMANN,
    KCAL_PER_MOL_AND_KELVIN,
    KELVIN,
    fixed_table_at,
)
from unzip_core.model.sequence import BASES, reverse_complement

_MAX_BYTES = 10**6
_FEWEST_STEPS = 10
_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
_STEP = re.compile(
    r"(?i)(?:5['′]-?)?([ATCG]{2})(?:-?3['′])?(?:/(?:[35]['′]-?)?[ATCG]{2}(?:-?[35]['′])?)?"
)
_THERMAL = r"k_?b?[_ *·]?t|rt"
_PN_NM_PER_KCAL = BOLTZMANN / KCAL_PER_MOL_AND_KELVIN
# In pN·nm; the thermal energy has none.
_UNITS = {
    _THERMAL: 0.0,
    r"kcal|kilocalories?": _PN_NM_PER_KCAL,
    r"cal(?=.{0,5}mol)": _PN_NM_PER_KCAL / 1000,
    r"kj|kilojoules?": _PN_NM_PER_KCAL / 4.184,
    r"j(?=.{0,5}mol)": _PN_NM_PER_KCAL / 4184,
    r"pn[ *·⋅×._-]?nm|zj": 1.0,
    r"ev": 160.2177,
    r"mev": 0.1602177,
    r"(?<=[(\[_])j(?!.{0,5}mol)|joules?": 1e21,
}
_FREE_ENERGY = r"(?i)(?<![a-z])((free.?)?energ|(δ|∆|d|delta.?)g|g_?[0₀]|gibbs)"
_NO_FREE_ENERGY = "the table holds enthalpies or entropies, and free energies (ΔG) are needed"
_OTHER_QUANTITY = r"(?i)enthalp|entrop|(?<![a-z])(δ|∆|d|delta.?)[hs](?![a-z])"


def read_energies(source: Source, *, celsius: float | None = None) -> EnergyTable:
    """Read a 4 × 4 table labelled with bases, or a list of steps with one energy each.

    Ten steps will do, since a step and its reverse complement share a value. Values are costs of
    opening in k_BT, unless the header names another unit; `celsius` converts those. A table of
    negative ΔG must name its unit.

    Parameters
    ----------
    source : path, bytes or open file
        It may be gzipped.
    celsius : float, optional
        The temperature in °C, which converts other units to k_BT. By default it is 25 °C, and
        pN·nm are divided by the paper's 4.1.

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


def read_model(source: Source, *, force: float, celsius: float | None = None) -> Model:
    """Read an energy table as `read_energies` does, with the conditions that were saved with it.

    Parameters
    ----------
    source : path, bytes or open file
        It may be gzipped.
    force : float
        In pN.
    celsius : float, optional
        The temperature in °C. It sets k_BT, in place of the file's, and converts other units.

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

    kT = stored("kT_pN_nm", model.kT)
    return replace(
        model,
        kT=kT if celsius is None else fixed_table_at(celsius, kT),
        attempt_rate=stored("attempt_rate_per_s", model.attempt_rate),
        elasticity=Elasticity(
            persistence_length=stamps.stored_number(settings, "strand_persistence_length_nm"),
            kuhn_length=stored("kuhn_length_nm", model.elasticity.kuhn_length),
            nucleotide_length=stored("nucleotide_length_nm", model.elasticity.nucleotide_length),
            stretch_modulus=stamps.stored_number(settings, "stretch_modulus_pN"),
        ),
    )


def _read(source: Source, celsius: float | None) -> tuple[EnergyTable, dict[str, str]]:
    kelvin = KELVIN + _checks.number("celsius", 25.0 if celsius is None else celsius, 0, 95, "°C")
    content = read_content(source, _MAX_BYTES)
    if content.startswith(excel.MAGIC):
        sheets = guarded(".xlsx", partial(excel.sheets_as_text, content, 20 * _MAX_BYTES))
        content = b"\n".join(sheets.values())
    lines = decoded(as_utf8(content)).replace("−", "-").splitlines()
    settings = stamps.read_stamp(lines, "energies")
    notes = [line for line in lines if line.lstrip(' "').startswith("#")]
    data = [line for line in lines if not line.lstrip(' "').startswith("#")]
    rows = _aligned([_cells(line) for line in data])
    steps = [index for index, row in enumerate(rows) if any(map(_STEP.fullmatch, row))]
    heading = ""
    # A remark beside a matrix may read like a step, as "GC" and "at" do.
    if len(steps) >= _FEWEST_STEPS or (steps and not any(map(_heads_matrix, rows))):
        body = steps
        above = [row for row in rows[: steps[0]] if len(row) > 1][-2:]
        label = next(k for k, cell in enumerate(rows[steps[0]]) if _STEP.fullmatch(cell))
        width = max(len(rows[index]) for index in steps)
        # A row of units may follow the names.
        header = [" ".join(filter(None, cells)) for cells in zip_longest(*above)]
        column = _energy_column(header, width, label)
        matrix = _from_steps([rows[index] for index in steps], column)
        heading = header[column] if len(header) >= width else ""
    else:
        matrix, body = _from_matrix(rows)

    # The heading of the column itself, or else what the file mentions.
    remarks = {cell for index in body for cell in rows[index]}
    # A column of units says the same few letters in every row. Other cells are remarks.
    units = {cell for cell in remarks if len(cell) <= 12 and all(cell in rows[k] for k in body)}
    notes += [data[index] for index in sorted(set(range(len(data))) - set(body))]
    elsewhere = "" if settings else "\n".join([*notes, *sorted(units)])
    named = next(
        (
            text
            for text in (heading, elsewhere)
            if re.search(f"{_OTHER_QUANTITY}|{_FREE_ENERGY[4:]}", text)
        ),
        "",
    )
    if re.search(_OTHER_QUANTITY, named) and not re.search(_FREE_ENERGY, named):
        raise ValueError(_NO_FREE_ENERGY)
    unit = _unit(heading, elsewhere)
    if unit is None and not settings:
        _refuse_units_in(remarks)
    if matrix.mean() < 0 and unit is None:
        raise ValueError(
            "the energies are negative, like ΔG, and have no unit; put kT, "
            "kcal/mol or kJ/mol in the header"
        )
    if unit:
        # Tables in molar units are quoted at 25 °C, and those in pN·nm at the paper's k_BT.
        matrix *= unit / (Model(0).kT if celsius is None and unit == 1 else BOLTZMANN * kelvin)
    return EnergyTable(matrix * np.sign(matrix.mean())), settings


def _unit(heading: str, elsewhere: str) -> float | None:
    """In pN·nm, 0 for k_BT, or None if the file names none."""
    for text in (heading, elsewhere):
        found = {
            size: match[0]
            for pattern, size in _UNITS.items()
            if (match := re.search(rf"(?i)(?<![a-z])(?:{pattern})(?![a-z])", text))
        }
        if len(found) > 1:
            raise ValueError(
                f"the file mentions several units ({', '.join(sorted(found.values()))}); "
                "keep the one of the energies"
            )
        if found:
            return next(iter(found))
        in_words = re.search(_FREE_ENERGY + r"\w*\W{0,2}(?:[(\[/]|in )\s*([^)\]\n,;]+)", text)
        after_name = re.search(r"[(\[]([^)\]]+)|(?:energy|[gG]0?)_([a-zA-Z]\w*)$", text)
        if unknown := in_words or (after_name if text is heading else None):
            raise ValueError(
                f"the unit {unknown[unknown.lastindex or 0].strip()!r:.30} is not known; give the "
                "energies in kT, pN nm, kcal/mol, kJ/mol or eV"
            )
    return None


def _refuse_units_in(remarks: set[str]) -> None:
    others = "|".join(pattern for pattern, size in _UNITS.items() if size)
    for remark in sorted(remarks):
        if re.search(rf"(?i)(?<![a-z])(?:{others})(?![a-z])", remark):
            raise ValueError(
                f"the remark {remark!r:.40} mentions a unit, and the header names none; put the "
                "unit of the energies in the header, such as kT or kcal/mol"
            )


def _cells(line: str) -> list[str]:
    """Commas part the cells unless something else does first. An empty cell keeps its place."""
    if re.match(r'(?>(?:"[^"]*"|[^",\t;|])*),?(?>(?:"[^"]*"|[^",\t;|])*)[\t;|]', line):
        cells = re.split(r"[\t;|]", line)
    elif "," in line and not re.fullmatch(rf"\s*[^\s,]+(?>(\s+{_NUMBER})+)(\s+[^\s,].*|\s*)", line):
        cells = next(csv.reader([line], skipinitialspace=True))
    else:
        cells = re.findall(r"\S+(?:\s+[(\[][^)\]]*[)\]])?", line)
    return [cell.strip().strip('"').strip() for cell in cells]


def _aligned(rows: list[list[str]]) -> list[list[str]]:
    """Without the columns that are empty throughout, and the empty ends of rows."""
    used = [any(column) for column in zip_longest(*(row for row in rows if len(row) > 1))]
    rows = [list(compress(row, used)) if len(row) > 1 else row for row in rows]
    return [row[: max((k + 1 for k, cell in enumerate(row) if cell), default=0)] for row in rows]


def _number(cell: str, where: str) -> float:
    if MISSING.fullmatch(cell):
        raise ValueError(f"the energy of {where} is missing")
    if not re.fullmatch(_NUMBER, cell):
        raise ValueError(f"the energy of {where} is {cell!r:.30}, not a number")
    return float(cell.replace(",", "."))


def _energy_column(header: list[str], width: int, label: int) -> int:
    if width <= 2 and len(header) <= 2:
        return 1 - label
    fitting = [
        index
        for index, name in enumerate(header)
        if re.search(_FREE_ENERGY, name) and not re.search(r"(?i)err|_se\b|\bs[de]\b|±", name)
    ]
    if not fitting and re.search(_OTHER_QUANTITY, " ".join(header)):
        raise ValueError(_NO_FREE_ENERGY)
    if len(fitting) != 1 or len(header) < width:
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


def _heads_matrix(row: list[str]) -> bool:
    return sorted(cell.upper() for cell in row if cell.upper() in set(BASES)) == sorted(BASES)


def _from_matrix(rows: list[list[str]]) -> tuple[Floats, list[int]]:
    """The energies, found by the labels of their rows and columns, and the rows that hold them."""
    header = next(filter(_heads_matrix, rows), [])
    columns = [
        [k for k, cell in enumerate(column) if cell.upper() in set(BASES)]
        for column in zip_longest(
            *(row if len(row) > 1 and row != header else [] for row in rows), fillvalue=""
        )
    ]
    labels = [k for k, body in enumerate(columns) if _heads_matrix([rows[i][k] for i in body])]
    if not header or not labels:
        raise ValueError(
            "expected a list of steps such as 'AT, 1.55', or one 4 × 4 table with the 5′ base in "
            "front of each row and the 3′ base above each column, each of A, T, C and G once"
        )
    label, body = labels[0], columns[labels[0]]
    if re.match(r"3\s*['′’]", "".join(header[label : label + 1])):
        raise ValueError(
            "the rows are headed 3′; transpose the table, so that they are the 5′ base"
        )
    # The corner above the labels may be left out, or be several words.
    if label == 0 and _heads_matrix(header[-4:]) and all(len(rows[k]) <= 5 for k in body):
        header = ["", *header[-4:]]
    elif label == 0 and header[0].upper() in set(BASES):
        header = ["", *header]
    places = {cell.upper(): k for k, cell in enumerate(header) if cell.upper() in set(BASES)}
    known: dict[str, float] = {}
    for row in (rows[k] for k in body):
        first, cells = row[label].upper(), row + [""] * len(header)
        if len(row) > len(header) and re.fullmatch(_NUMBER, row[max(places.values()) + 1]):
            raise ValueError(
                f"the row of {first} has more numbers than the header has names; name each "
                "column, and do not use commas both between cells and in numbers"
            )
        known |= {first + base: _number(cells[k], first + base) for base, k in places.items()}
    return np.array([[known[a + b] for b in BASES] for a in BASES]), body
