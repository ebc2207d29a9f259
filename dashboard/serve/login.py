"""Panel takes the name of a credentials file that it cannot find for the password itself."""

import json
import re
from pathlib import Path

_LIKE_A_FILE = re.compile(
    r"(?i)\.(json|jsonc|txt|ya?ml|toml|ini|cfg|conf|csv)$|^[~.]*[/\\]|^[a-z]:[/\\]"
)
_USUAL_NAMES = ("credentials", "users", "passwords", "auth")


def check_login(setting: object) -> None:
    """Refuse a `--basic-auth` that is meant as a file, and is no readable file of passwords."""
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
