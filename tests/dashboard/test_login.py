import subprocess
import sysconfig
from pathlib import Path

import pytest

from dashboard.serve.login import check_login


def test_the_server_does_not_start_without_its_credentials(tmp_path):
    command = Path(sysconfig.get_path("scripts")) / "dna-unzip-dashboard"
    ended = subprocess.run(
        [command, "--basic-auth", "credentials.json"],
        cwd=tmp_path, capture_output=True, text=True, timeout=60, check=False,
    )  # fmt: skip
    assert ended.returncode == 1
    assert "would become the password" in ended.stderr


@pytest.mark.parametrize("content", ["", "[]", '"word"', "{}", '{"lab": ""}', '{"lab": null}'])
def test_a_file_that_holds_no_passwords_is_refused(tmp_path, content):
    (path := tmp_path / "users").write_text(content)
    with pytest.raises(ValueError, match="basic-auth"):
        check_login(str(path))


def test_a_password_and_a_good_file_pass_until_the_file_goes(tmp_path):
    (path := tmp_path / "users").write_text('{"lab": "word"}')
    for setting in (None, "one password", str(path)):
        check_login(setting)
    path.unlink()
    with pytest.raises(ValueError, match="not there"):
        check_login(str(path))
