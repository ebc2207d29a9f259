import json
import logging

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import unzip_core as uz
from tests.reference import LAMBDA
from unzip_core.cli import main
from unzip_core.studies import sweep

SEQUENCE, MODEL = LAMBDA[5000:5015], uz.Model(17.4)
GRID = {"force": [17, 20], "repeats": [5, 50], "dt": [0, 1e-5], "sigma": [0, 0.2], "samples": 2}


def test_an_interrupted_sweep_resumes(tmp_path, monkeypatch):
    path, calls = tmp_path / "sweep.jsonl", []

    def counted(*arguments, **options):
        calls.append(options)
        if len(calls) == 6:
            raise KeyboardInterrupt
        return uz.error_study(*arguments, **options)

    monkeypatch.setattr(sweep, "error_study", counted)
    with pytest.raises(KeyboardInterrupt):
        uz.error_sweep(SEQUENCE, MODEL, checkpoint=path, **GRID)
    path.write_text(path.read_text() + '{"force": 17.0, "repe')
    resumed = uz.error_sweep(SEQUENCE, MODEL, checkpoint=path, **GRID)
    assert len(calls) == 16 + 1
    header, *rows = map(json.loads, path.read_text().splitlines())
    assert (header["version"], len(rows)) == (1, 16)
    pd.testing.assert_frame_equal(
        resumed, uz.error_sweep(SEQUENCE, MODEL, seed=header["seed"], **GRID)
    )

    with pytest.raises(ValueError, match="another molecule, seed or other settings"):
        uz.error_sweep(SEQUENCE, MODEL, checkpoint=path, **GRID | {"samples": 3})
    path.write_text("my notes")
    with pytest.raises(ValueError, match="not a checkpoint"):
        uz.error_sweep(SEQUENCE, MODEL, checkpoint=path, **GRID)
    assert path.read_text() == "my notes"


@pytest.mark.slow
@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
def test_a_dask_cluster_gives_the_same_numbers_also_when_a_worker_dies(capsys):
    options = {"repeats": 20, "samples": 12_000, "seed": 1}
    expected = uz.error_study(LAMBDA[:450], MODEL, **options)
    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
    ):
        killed_at = []

        def kill_a_worker(step):
            if step.partial and not killed_at:
                killed_at.append(step.fraction)
                cluster.workers[0].process.process._process.kill()

        found = uz.error_study(
            LAMBDA[:450], MODEL, executor=client.get_executor(), progress=kill_a_worker, **options
        )
        assert 0 < killed_at[0] < 0.8
        pd.testing.assert_frame_equal(found.table(), expected.table(), check_exact=True)

        command = [
            "study",
            "lambda",
            "--region",
            "1-30",
            "--force",
            "17",
            "18",
            "--dt",
            "0",
            "1e-5",
            "--samples",
            "4",
            "--seed",
            "1",
        ]
        assert main(command) == 0
        on_threads = capsys.readouterr().out
        assert main([*command, "--scheduler", cluster.scheduler_address]) == 0
        assert capsys.readouterr().out == on_threads
