"""The `dna-unzip-dashboard` command: `panel serve` on the installed app."""

import argparse
import os
import socket
import sys
from pathlib import Path

from panel.command import main as panel_command

from dashboard.serve.login import check_login
from unzip_core._warm_up import warm_up

_LOOPBACK = "127.0.0.1"


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="dna-unzip-dashboard",
        description="Serve the dna-unzip dashboard.",
        epilog="Other options, such as --show, are passed on to `panel serve`.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "--address", default=_LOOPBACK, help="default: %(default)s, this machine only"
    )
    parser.add_argument("--port", type=int, default=5006, help="default: %(default)s")
    parser.add_argument(
        "--basic-auth", help="a JSON file of names and passwords, or one password for everybody"
    )
    options, passed_on = parser.parse_known_args()
    try:
        check_login(options.basic_auth or os.environ.get("PANEL_BASIC_AUTH") or None)
        if options.basic_auth == "":
            raise ValueError("--basic-auth is empty, which would leave the server without a login")
    except ValueError as error:
        parser.exit(1, f"{parser.prog}: {error}\n")
    passed_on += [f"--basic-auth={options.basic_auth}"] if options.basic_auth else []
    try:
        family = socket.AF_INET6 if ":" in options.address else socket.AF_INET
        socket.create_server((options.address, options.port), family=family).close()
    except (OSError, OverflowError) as error:
        parser.exit(
            1, f"{parser.prog}: cannot listen on {options.address}:{options.port}: {error}\n"
        )

    print("Preparing the kernels; the first start takes longer.", file=sys.stderr)
    warm_up()
    sys.argv = [
        *("panel", "serve", str(Path(__file__).parents[1] / "app.py")),
        *("--address", options.address, "--port", str(options.port)),
        *(f"--allow-websocket-origin={host}:{options.port}" for host in ("localhost", _LOOPBACK)),
        *passed_on,
    ]
    panel_command()
