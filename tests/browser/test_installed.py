import os
import shutil
import socket
import subprocess
import sys

import pytest

from tests.browser.driving import ROOT, SCRIPTS, free_port, serving


def test_the_wheel_serves_the_app_outside_the_checkout(visit, tmp_path):
    site = tmp_path / "site"
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", site]
    install += ["--no-compile"]
    subprocess.run([*install, *tmp_path.glob("*.whl")], check=True, capture_output=True)
    # This spares the compiler. Numba takes a kernel only if it came from the same source.
    for compiled in ROOT.glob("unzip_core/**/__pycache__/*.nb[ic]"):
        copy = site / compiled.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(compiled, copy)
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = "from importlib.util import find_spec as f; print(f('dashboard'), f('unzip_core'))"
    found = subprocess.check_output([sys.executable, "-c", where], text=True, **outside)
    assert found.count(f"origin='{site}") == 2

    subprocess.run([site / "bin" / "dna-unzip", "notebooks", "mine"], check=True, **outside)
    assert (tmp_path / "mine" / "quick_start.ipynb").exists()

    port = free_port()
    command = [site / "bin" / "dna-unzip-dashboard", "--port", str(port)]
    with serving(command, port, tmp_path, **outside) as address:
        visitor = visit(f"{address}/app")
        assert len(visitor.until(lambda: visitor.points("error", "error_i"))) == 450
        visitor.pixel("error", 1)
        # A server on all interfaces would also answer on this other loopback address.
        with socket.socket() as probe:
            assert probe.connect_ex(("127.0.0.2", port)) != 0


@pytest.mark.slow
def test_a_port_in_use_is_a_one_line_error():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        command = [SCRIPTS / "dna-unzip-dashboard", "--port", str(taken.getsockname()[1])]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 1
    assert done.stderr.startswith("dna-unzip-dashboard: cannot listen on 127.0.0.1")
    assert done.stderr.count("\n") == 1
