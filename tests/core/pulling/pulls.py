"""Simulated pulls for the tests of the analyses."""

from dataclasses import replace

import numpy as np

import unzip_core as uz

LAMBDA = uz.lambda_phage()
TWEEZERS = uz.Tweezers(0.3, 2000)


def pull_of(sequence, tweezers=TWEEZERS, *, offset=0, scale=1, force_scale=1, seed=1, **options):
    pull = uz.simulate_pull(sequence, tweezers, seed=seed, **options)
    return replace(pull, extension=offset + scale * pull.extension, force=force_scale * pull.force)


def joined(*pulls):
    extension, force, position = (
        np.concatenate([getattr(pull, name) for pull in pulls])
        for name in ("extension", "force", "true_position")
    )
    time = 1e-3 * np.arange(len(force))
    return uz.Pull(extension=extension, force=force, time=time, true_position=position)


def matches(places):
    return places[places["match"]]


def with_slack(pull):
    """From a tether that hangs loose."""
    locked = uz.Conditions(energies=np.full((4, 4), 20.0))
    before = np.arange(100, pull.extension[0] + pull.force[0] / TWEEZERS.stiffness)
    curve = uz.force_curve("GC", TWEEZERS, locked, before)
    force = curve.force + np.random.default_rng(0).normal(0, 0.05, len(before))
    extension = before - force / TWEEZERS.stiffness
    return uz.Pull(
        extension=np.append(extension, pull.extension), force=np.append(force, pull.force)
    )
