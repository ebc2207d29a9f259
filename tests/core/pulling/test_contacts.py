from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import uniform_filter1d

import unzip_core as uz
from tests.core.pulling.pulls import LAMBDA, TWEEZERS, pull_of
from unzip_core.cli import main

SEQUENCE = LAMBDA[5000:5800]
# 350 and 440 are weaker than the force that the fork brings along, and do not hold it.
NUCLEOSOME = {345: 26, 350: 22, 355: 28, 390: 30, 395: 32, 400: 34, 440: 22, 450: 30}
HOLDING = [345, 355, 390, 395, 400, 450]


def _seconds_at(pull, base, within):
    return 1e-3 * np.sum(abs(pull.true_position + 1 - base) < within)


@pytest.fixture(scope="module")
def pull():
    return pull_of(SEQUENCE, obstacles=NUCLEOSOME, offset=30, scale=1.02, force_scale=0.97)


def test_contacts_have_their_base_dwell_and_force_and_the_obstacle_ends_with_them(pull):
    found = uz.align_all([pull], SEQUENCE, TWEEZERS)
    contacts = found.contacts
    assert list(contacts) == ["base", "pulls", "dwell", "force"]
    assert contacts["base"].tolist() == pytest.approx(HOLDING, abs=1)
    assert contacts["force"].tolist() == pytest.approx([NUCLEOSOME[k] for k in HOLDING], abs=0.7)
    stays = [_seconds_at(pull, base, 2.5) for base in HOLDING]
    assert contacts["dwell"].tolist() == pytest.approx(stays, rel=0.1)
    last = found.obstacles.iloc[-1]
    assert last["last_base"] == pytest.approx(450, abs=1)
    freed = pull.time[np.argmax(pull.true_position > 460)]
    assert last["start"] + last["duration"] == pytest.approx(freed, abs=0.06)
    dwells = found.each["1"].dwells.set_index("base")["dwell"]
    assert dwells.loc[393:397].sum() == pytest.approx(_seconds_at(pull, 395, 2.5), rel=0.1)


def test_an_obstacle_ends_although_the_bases_after_it_keep_the_force_high():
    sequence = LAMBDA[22_000:22_400] + uz.random_sequence(400, gc_content=0.8, seed=1)
    pull = pull_of(sequence, obstacles={380: 28})
    (found,) = uz.align(pull, sequence, TWEEZERS).obstacles.itertuples()
    assert (found.base, found.last_base) == pytest.approx((380, 380), abs=2)
    freed = pull.time[np.argmax(pull.true_position > 390)]
    assert found.start + found.duration == pytest.approx(freed, abs=0.06)


@pytest.mark.parametrize("length", [600, 3000])
def test_the_end_that_the_fork_jumps_to_is_no_contact(length):
    pull, molecule = pull_of(SEQUENCE[:600], obstacles={520: 32}), LAMBDA[5000 : 5000 + length]
    found = uz.align_all([pull], uz.Locus("", molecule, open_ended=True), TWEEZERS)
    assert found.contacts["base"].tolist() == pytest.approx([520], abs=1)
    assert found.obstacles["last_base"][0] == pytest.approx(520, abs=2)


def test_a_filters_ramps_are_no_contacts(pull):
    smooth = {name: uniform_filter1d(getattr(pull, name), 20) for name in ("extension", "force")}
    found = uz.align(replace(pull, **smooth), SEQUENCE, TWEEZERS)
    assert found.contacts["base"].tolist() == pytest.approx(HOLDING, abs=1)


def test_weak_contacts_do_not_bend_the_calibration():
    held = {305: 21, 310: 22, 350: 21.5}
    found = uz.align(pull_of(SEQUENCE, obstacles=held, force_scale=0.95), SEQUENCE, TWEEZERS)
    assert found.contacts["base"].tolist() == pytest.approx(list(held), abs=1)


def test_the_command_pools_the_pulls_in_the_records_numbering(pull, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    uz.write_pull("a.csv", pull)
    uz.write_pull("b.csv", pull_of(SEQUENCE, obstacles={395: 28}, seed=2))
    words = "align a.csv b.csv --molecule lambda --region 5001-5800 --stiffness 0.3 --handles 2000"
    assert main([*words.split(), "--table", "contacts", "-o", "contacts.csv"]) == 0
    table = uz.read_table("contacts.csv")
    assert (table["record_base"] - 5000).tolist() == pytest.approx(HOLDING, abs=1)
    assert table["pulls"].tolist() == [1, 1, 1, 2, 1, 1]


def test_a_threshold_only_chooses_among_obstacles():
    pull = pull_of(SEQUENCE, obstacles={250: 26, 550: 35})
    every, strong, low = (
        uz.align(pull, SEQUENCE, TWEEZERS, obstacle_force=force) for force in (None, 30, 10)
    )
    assert every.obstacles["base"].tolist() == pytest.approx([250, 550], abs=1)
    for name in ("obstacles", "contacts"):
        second = getattr(every, name)[1:].reset_index(drop=True)
        pd.testing.assert_frame_equal(getattr(strong, name), second)
        pd.testing.assert_frame_equal(getattr(low, name), getattr(every, name))
    assert strong.instrument == every.instrument


@pytest.mark.parametrize("analysis", [uz.gc_profile, uz.locate, uz.identify_pull])
def test_a_threshold_changes_no_other_answer(analysis):
    pull = pull_of(SEQUENCE, obstacles={250: 26, 550: 35}, velocity=300)
    given = [pull, *[{"molecule": SEQUENCE}] * (analysis is not uz.gc_profile), TWEEZERS]
    pd.testing.assert_frame_equal(analysis(*given, obstacle_force=30), analysis(*given))
