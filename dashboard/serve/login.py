"""Refuses a login whose password would not be the one that was meant."""

import json
import os
import re
from pathlib import Path

_LIKE_A_FILE = re.compile(
    r"(?i)\.(json|jsonc|txt|ya?ml|toml|ini|cfg|conf|csv)$|^[~.]*[/\\]|^[a-z]:[/\\]"
)
_USUAL_NAMES = ("credentials", "users", "passwords", "auth")


def check_login(setting: object) -> None:
    """Panel takes the name of a credentials file that it cannot find for the password itself."""
    stated = os.environ.get("PANEL_BASIC_AUTH", "")
    if stated != stated.lower() and setting == stated.lower():
        raise ValueError(
            "PANEL_BASIC_AUTH holds capitals, which `panel serve` turns into small letters; "
            "start the server with dna-unzip-dashboard, or use --basic-auth"
        )
    if not isinstance(setting, str):
        return
    path = Path(setting)
    if not path.is_file():
        in_a_folder = len(path.parts) > 1 and Path(path.parts[0]).is_dir()
        if _LIKE_A_FILE.search(setting) or in_a_folder or path.exists() or setting in _USUAL_NAMES:
            raise ValueError(
                "--basic-auth names a file that is not there, and its name would become the "
                "password; give the file's full path"
            )
        _check_password(setting)
        return
    try:
        users = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise ValueError(f"the file of --basic-auth cannot be read as JSON: {error}") from None
    if not (
        isinstance(users, dict)
        and users
        and all(password and isinstance(password, str) for password in users.values())
    ):
        raise ValueError("the file of --basic-auth must map names to passwords that are not empty")
    for password in users.values():
        _check_password(password)


def _check_password(password: str) -> None:
    if password != password.strip():
        raise ValueError(
            "a password of --basic-auth begins or ends with a space or a line break, which the "
            "login form drops, so nobody could log in with it"
        )
