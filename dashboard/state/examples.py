"""A simulated recording, for visitors without one of their own."""

import unzip_core as uz
from dashboard.page.text import written
from dashboard.state.lab import File
from dashboard.state.settings import Settings

EXAMPLE_NAME = "simulated example.csv"
_START, _LENGTH = 5001, 60
EXAMPLE_SETTINGS = {"molecule": "lambda", "start": _START, "length": _LENGTH, "force": 17.4}
EXAMPLE_DT = 1e-5
_OTHER_STARTS = (9001, 20_001, 30_001, 40_001)
EXAMPLE_SOURCE = f"lambda_{_START}-{_START + _LENGTH - 1}"


def example_bases(start: int = _START) -> str:
    return uz.lambda_phage()[start - 1 : start - 1 + _LENGTH]


def load_example(settings: Settings) -> None:
    """It is made under the visitor's conditions, so that they explain it."""
    settings.param.update(EXAMPLE_SETTINGS)
    trace = uz.simulate(example_bases(), settings.model, repeats=1000, dt=EXAMPLE_DT, seed=1)
    lab = settings._lab
    candidates = "".join(
        f">lambda_{start}-{start + _LENGTH - 1}\n{example_bases(start)}\n"
        for start in (*_OTHER_STARTS, _START)
    )
    lab.reset_options()
    lab.candidates = lab.candidates or (File("example.fasta", candidates.encode()),)
    content = written(uz.write_trace, trace, settings={"data": "simulated"})
    lab.load([(EXAMPLE_NAME, content.encode())])
