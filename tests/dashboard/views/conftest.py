import pytest

from dashboard.compute import sweeps


@pytest.fixture
def short_sweeps(monkeypatch):
    """For tests of what a view does with a sweep, and not of its points."""
    monkeypatch.setattr(sweeps, "BANDWIDTH_BASES", 8)
    monkeypatch.setattr(sweeps, "_INTERVALS", (1e-6, 1e-5))
    monkeypatch.setattr(sweeps, "_SAMPLED_REPEATS", (1, 100))
    monkeypatch.setattr(sweeps, "_FORCES", (5, 18, 60))
