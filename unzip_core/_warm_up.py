"""Small runs that compile the kernels, or load them from disk, before anyone waits for them."""

import unzip_core as uz


def warm_up() -> None:
    """Those of the dashboard's first screen."""
    sequence, model = uz.lambda_phage()[:12], uz.Model(force=20)
    uz.error_study(sequence, model, samples=2, seed=0)
    uz.fork_path(sequence, model, seed=0)
    uz.theory.error_estimate(sequence, model, repeats=1)
    uz.forecast(sequence, model, samples=2)
    _ = uz.decode(uz.sample_dwells(sequence, model, seed=0), model).confidence


def warm_up_sampled() -> None:
    """Those of a finite Δt."""
    sequence, model = uz.lambda_phage()[:12], uz.Model(force=20)
    for jump_range in (None, 2):
        uz.error_study(sequence, model, samples=1, dt=1e-5, jump_range=jump_range, seed=0)
    _ = uz.forecast(sequence, model, dt=1e-5, samples=2).decay_constants
    trace = uz.simulate(sequence, model, dt=1e-5, sigma=0.22, seed=0)
    _ = uz.decode(trace, model, sigma=0.22).paths


def warm_up_pulls() -> None:
    """Those of a moving trap."""
    sequence, tweezers = uz.lambda_phage()[:300], uz.Tweezers(0.3, handles=2000)
    pull = uz.simulate_pull(sequence, tweezers, velocity=1000, seed=0)
    uz.locate(pull, {"lambda": uz.lambda_phage()[:2000]}, tweezers)
    uz.pull_forecast(sequence[:12], tweezers, samples=2)
