"""The flags of an analysis, made from its description."""

import argparse
from collections.abc import Callable
from typing import Any, NoReturn

from unzip_core.analyses.description import Analysis, Option


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        layout = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, formatter_class=layout, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see --help)\n")


def add_flags(parser: argparse.ArgumentParser, analysis: Analysis, output: str | None) -> None:
    """`output` is the default one."""
    add = parser.add_argument
    add("--output", "-o", default=output, metavar="FILE", help=f"default: {output or 'the screen'}")
    add("--overwrite", action="store_true", help="replace the output if it exists")
    if len(tables := list(analysis.tables)) > 1:
        add("--table", choices=tables, help=f"which table to give (default: {tables[0]})")
    for each in analysis.parts:
        group = parser.add_argument_group(each.name) if len(each.options) > 3 else parser
        for option in each.options:
            if option.flag != "":
                _add(group.add_argument, option)


def values_of(options: argparse.Namespace, analysis: Analysis) -> dict[str, Any]:
    return {name: getattr(options, name, None) for name in analysis.options}


def _add(add: Callable[..., object], option: Option) -> None:
    flag, usual = (
        option.flag or f"--{option.name.replace('_', '-')}",
        option.default or option.usual,
    )
    notes = [option.help or option.label.lower(), option.unit and f"in {option.unit}"]
    notes += [" or ".join(map(repr, option.choices)), "may be repeated" * option.repeats]
    shown = usual[0] if isinstance(usual, list) else usual
    help = "; ".join(filter(None, notes)) + f" (default: {shown})" * bool(shown)
    keywords: dict[str, Any] = {"help": help.replace("%", "%%")}
    if flag.startswith("-"):
        keywords |= {"dest": option.name, "required": option.needed}
    if option.parse is bool:
        add(flag, action="store_true", default=None, **keywords)
        return
    add(
        flag,
        type=str if option.files else _explaining(option.parse),
        nargs=option.count,
        action="append" if option.repeats else "store",
        metavar=option.metavar,
        **keywords,
    )


def _explaining(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """argparse would put a message of its own in place of a ValueError's."""

    def parsed(text: str) -> Any:
        try:
            return parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse if isinstance(parse, type) else parsed
