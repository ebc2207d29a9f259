"""The manual's set-up for a group: nginx in front, and a login."""

import os
import re
import shutil
from urllib.parse import parse_qs, urlsplit

import pytest

import dashboard
import unzip_core as uz
from dashboard.state.links import MAX_LINKED_BASES, write_query
from tests.browser.driving import ROOT, SCRIPTS, free_port, serving

pytestmark = pytest.mark.slow

PASSWORD = "Open Sesame"


@pytest.fixture
def proxy(tmp_path):
    nginx = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if nginx is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("nginx is not installed")
    manual = (ROOT / "docs/serving.md").read_text("utf-8")
    block = re.search(r"For nginx[^:]*:\n\n((?:    .*\n)+)", manual)[1]
    inner = free_port()
    command = [SCRIPTS / "dna-unzip-dashboard", "--port", str(inner), "--use-xheaders"]
    outer = next(port for port in iter(free_port, None) if port != inner)
    command += ["--allow-websocket-origin", f"127.0.0.1:{outer}"]
    (folder := tmp_path / "nginx").mkdir()
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {} http { access_log off; "
        + "".join(f"{kind}_temp_path {kind}; " for kind in kinds)
        + f"server {{ listen 127.0.0.1:{outer}; {block.replace('5006', str(inner))} }} }}"
    )
    with (
        serving(command, inner, tmp_path, env=os.environ | {"PANEL_BASIC_AUTH": PASSWORD}),
        serving([nginx, "-p", folder, "-c", "nginx.conf", "-e", "stderr"], outer, folder) as url,
    ):
        yield url


def test_the_longest_link_opens_after_a_login_with_the_password_as_typed(browser, proxy):
    settings = dashboard.Settings(view="folding", experiment="hairpin")
    for seed in range(4):
        settings.keep()
        bases = uz.random_sequence(MAX_LINKED_BASES, seed=seed)
        settings.param.update(molecule="pasted", sequence=bases)
    settings.param.update(stem=bases[::-1], loop=uz.reverse_complement(bases))
    query, note = write_query(settings)
    assert (len(query) > 40_000, note) == (True, "")

    page = browser.new_page()
    # Panel's login page would fetch its logo and its fonts.
    page.route(lambda url: not url.startswith(proxy), lambda route: route.abort())

    def log_in(password):
        page.locator("[name=username]").fill("lab")
        page.locator("[name=password]").fill(password)
        page.locator("[name=password]").press("Enter")

    try:
        page.goto(f"{proxy}/app?{query}")
        log_in(PASSWORD.lower())
        page.get_by_text("Invalid username or password").wait_for()
        log_in(PASSWORD)
        # Only the server can rewrite the address, and only over the websocket.
        page.get_by_role("tab", name="Predict a pull").click(timeout=90_000)
        page.wait_for_url("**view=pull**", timeout=90_000)
        shown = parse_qs(urlsplit(page.url).query)
        assert shown == parse_qs(query) | {"view": ["pull"]}
    finally:
        page.close()
        browser.clear_cookies()
