import subprocess
import sysconfig
from pathlib import Path

import panel as pn
import pytest

from dashboard.serve import command
from dashboard.serve.login import check_login
from dashboard.serve.page import build_page


@pytest.mark.slow
def test_the_server_does_not_start_without_its_credentials(tmp_path):
    script = Path(sysconfig.get_path("scripts")) / "dna-unzip-dashboard"
    ended = subprocess.run(
        [script, "--basic-auth", "credentials.json"],
        cwd=tmp_path, capture_output=True, text=True, timeout=60, check=False,
    )  # fmt: skip
    assert ended.returncode == 1
    assert "would become the password" in ended.stderr


@pytest.mark.parametrize(
    "content", ["", "[]", '"word"', "{}", '{"lab": ""}', '{"lab": null}', '{"lab": "word "}']
)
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


def test_under_plain_panel_a_password_that_panel_has_changed_closes_the_page(monkeypatch):
    monkeypatch.setenv("PANEL_BASIC_AUTH", "Sesame")
    assert pn.config.basic_auth == "sesame"
    assert "holds capitals" in build_page().main[0].object
    monkeypatch.setenv("PANEL_BASIC_AUTH", "sesame")
    check_login(pn.config.basic_auth)


def test_a_path_and_a_secret_with_capitals_reach_panel_as_they_are(tmp_path, monkeypatch):
    (path := tmp_path / "Users.json").write_text('{"lab": "Word"}')
    monkeypatch.setenv("PANEL_COOKIE_SECRET", "Secret")
    monkeypatch.setenv("PANEL_BASIC_AUTH", str(path))
    assert command._login_options(None, []) == [f"--basic-auth={path}"]
    assert (pn.config.basic_auth, pn.config.cookie_secret) == (None, "Secret")


@pytest.mark.parametrize(
    ("stated", "given", "words"), [("one", "other", "not both"), ("word\n", None, "line break")]
)
def test_a_login_that_could_not_work_takes_one_line(stated, given, words, monkeypatch, capsys):
    monkeypatch.setenv("PANEL_BASIC_AUTH", stated)
    monkeypatch.setattr("sys.argv", ["", *(["--basic-auth", given] if given else [])])
    with pytest.raises(SystemExit, match="1"):
        command.main()
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line
