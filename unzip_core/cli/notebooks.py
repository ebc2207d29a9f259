"""Hands out the example notebooks, which a wheel carries inside the package."""

from argparse import Namespace
from pathlib import Path

from unzip_core.io import saving

_PACKAGE = Path(__file__).parents[1]


def notebooks(options: Namespace) -> None:
    """copy the example notebooks into a folder"""
    installed, target = _PACKAGE / "_notebooks", Path(options.folder)
    sources = sorted(
        (installed if installed.is_dir() else _PACKAGE.parent / "notebooks").glob("*.ipynb")
    )
    target.mkdir(parents=True, exist_ok=True)
    for source in sources:
        saving.check_destination(target / source.name, overwrite=options.overwrite)
    for source in sources:
        saving.save(target / source.name, [source.read_text("utf-8")], overwrite=options.overwrite)
        print(target / source.name)
