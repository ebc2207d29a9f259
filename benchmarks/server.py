"""A shared server: twenty visitors at once, two hundred in turn, and input that is too large."""

import gzip
import resource
import shutil
import subprocess
import tempfile
import time
import urllib.request
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright

import unzip_core as uz
from benchmarks.measure import report
from dashboard.compute.cache import CACHE_BYTES
from tests.browser.driving import QUIET, SCRIPTS, Visitor, free_port, serving

LAMBDA = uz.lambda_phage()


def at_once(app: str) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        visitors = []
        for index in range(20):
            visitors.append(Visitor(browser, f"{app}?length={100 + index}&samples=200"))
            visitors[-1].pixel("error", 1)
        slow = Visitor(browser, f"{app}?dt=1e-6&jump_range=9&length=300")
        slow.page.get_by_role("button", name="Read the whole molecule").click()
        slow.page.get_by_role("button", name="Stop").wait_for()
        start = time.perf_counter()
        for visitor in visitors * 2:
            visitor.nudge("force", "ArrowRight")
        for index, visitor in enumerate(visitors):
            own = uz.error_study(
                LAMBDA[: 100 + index], uz.Model(17.6), repeats=40, samples=200, seed=1
            )
            visitor.wait_for_points("error", "error_i", own.error_by_base)
        taken, problems = time.perf_counter() - start, sum(len(v.problems) for v in visitors)
        browser.close()
    measured = f"each saw their own result within {taken:.0f} s; {problems} errors"
    report("20 browsers moving a slider, beside a long decode", measured, "no error", not problems)


def in_turn(app: str, server: psutil.Process) -> None:
    before = server.memory_info().rss
    for seed in range(200):
        slow = "&dt=1e-5" * (seed % 20 == 0)
        urllib.request.urlopen(f"{app}?seed={seed}&samples=200{slow}").read()
    time.sleep(50)  # Panel's own wait before it drops an unused session.
    busy, grown = server.cpu_percent(3), server.memory_info().rss - before
    measured = f"{busy:.0f}% of a core busy, {grown / 2**20:.0f} MiB more memory"
    report(
        "after 200 visits",
        measured,
        "idle, within the cache's bound",
        busy < 10 and grown < CACHE_BYTES,
    )


def too_large(folder: Path) -> None:
    with gzip.open(folder / "bomb.gz", "wb", 1) as bomb:
        for _ in range(30):
            bomb.write(b"A" * 10**8)
    (folder / "far.csv").write_text("time_s,position\n0,0\n1,900000\n2,0\n")
    lines = [
        "study bomb.gz --force 17",
        "decode far.csv --force 17",
        "simulate lambda --force 16 --dt 1e-5",
        "study lambda --force 17 --dt 1e-2",
        "study lambda --force 17 --dt 1e-6 --jump-range 10",
        "study lambda --force 17 --sigma 10",
        "study lambda --force 17 --samples 1e9",
    ]
    slowest, refused = 0.0, 0
    for line in lines:
        start = time.perf_counter()
        done = subprocess.run(
            [SCRIPTS / "dna-unzip", *line.split()],
            cwd=folder,
            capture_output=True,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 * 2**30,) * 2),
        )
        slowest = max(slowest, time.perf_counter() - start)
        refused += (
            done.returncode == 1
            and done.stderr.count("\n") == 1
            and "memory" not in done.stderr
            and "allocate" not in done.stderr
        )
    report(
        "oversized input under a cap of 2 GiB",
        f"{refused} of {len(lines)} refused, the slowest in {slowest:.1f} s",
        "all",
        refused == len(lines),
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        too_large(Path(name))
        port = free_port()
        with serving(
            [SCRIPTS / "dna-unzip-dashboard", "--port", str(port)], port, Path(name)
        ) as address:
            urllib.request.urlopen(f"{address}/app").read()
            in_turn(f"{address}/app", psutil.Process().children()[-1])
            at_once(f"{address}/app")


if __name__ == "__main__":
    main()
