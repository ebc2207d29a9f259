"""Reads back the tables of results that the library and the command write."""

import csv
import io
import re

import pandas as pd

from unzip_core.io import stamps
from unzip_core.io.content import Source, as_utf8, decoded, read_content
from unzip_core.io.formats.memory import within_memory

_MAX_BYTES = 10**9
_BED_COLUMNS = ["record", "start", "end", "name", "score", "strand"]


@within_memory()
def read_table(source: Source) -> pd.DataFrame:
    """Read a table that dna-unzip wrote: a study, a plan, places, a curve or any other.

    Parameters
    ----------
    source : path, bytes or open file
        CSV, TSV or BED. It may be gzipped.

    Returns
    -------
    pandas.DataFrame
        With the header's settings, as text, in ``attrs``.

    Examples
    --------
    >>> curve = uz.force_curve("GATTACA", uz.Tweezers(0.3, handles=2000))
    >>> uz.write_table("curve.tsv.gz", curve.table(), settings={"note": "short"})
    >>> uz.read_table("curve.tsv.gz").attrs
    {'note': 'short'}
    """
    text = decoded(as_utf8(read_content(source, _MAX_BYTES)))
    header = re.match(r'(?:"?#.*\n)*', text)
    kind = re.match(r'"?# dna-unzip (\S+) format', text)
    if not header or not kind:
        raise ValueError("this is no table that dna-unzip wrote: it lacks the first line")
    settings, body = stamps.read_stamp(header[0].splitlines(), kind[1]), text[header.end() :]
    first = body.partition("\n")[0]
    is_bed = stamps.is_bed_text(text)
    table = pd.read_csv(
        io.StringIO(body),
        sep="\t" if is_bed else max(",\t;", key=first.count),
        quoting=csv.QUOTE_NONE if is_bed else csv.QUOTE_MINIMAL,
        dtype={"record": str},  # A chromosome may be named 1, and a clone 007.
        names=_BED_COLUMNS if is_bed else None,
        keep_default_na=False,
        na_values=["", "NaN"],
    )
    for name in table.columns[[dtype.kind == "O" for dtype in table.dtypes]]:
        table[name] = table[name].map(stamps.as_written)
    table.attrs = settings
    return table
