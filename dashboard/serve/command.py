"""The `dna-unzip-dashboard` command: `panel serve` on the installed app."""

import argparse
import os
import secrets
import socket
import sys
from pathlib import Path

from panel.command import main as panel_command
from panel.config import config
from tornado.httpserver import HTTPServer

from dashboard._compat.login import keep_links_through_the_login
from dashboard.serve.login import check_login
from unzip_core._warm_up import warm_up

_LOOPBACK = "127.0.0.1"
# A websocket's request holds the link twice. For the longest, Tornado's 64 KiB are too few.
_HEADER_BYTES = 2**18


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
        passed_on += _login_options(options.basic_auth, passed_on)
    except ValueError as error:
        parser.exit(1, f"{parser.prog}: {error}\n")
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
    HTTPServer.configure(HTTPServer, max_header_size=_HEADER_BYTES)
    keep_links_through_the_login()
    panel_command()


def _login_options(given: str | None, passed_on: list[str]) -> list[str]:
    """Panel turns PANEL_BASIC_AUTH into small letters, but leaves its option as it is."""
    stated = os.environ.pop("PANEL_BASIC_AUTH", "")
    if given == "":
        raise ValueError("--basic-auth is empty, which would leave the server without a login")
    if given and stated:
        raise ValueError("give either --basic-auth or PANEL_BASIC_AUTH, not both")
    if not (login := given or stated):
        return []
    check_login(login)
    # Without a secret to sign its cookie with, the right password would end in a server error.
    if not (config.cookie_secret or any(word.startswith("--cookie-s") for word in passed_on)):
        os.environ["PANEL_COOKIE_SECRET"] = secrets.token_urlsafe()
    return [f"--basic-auth={login}"]
