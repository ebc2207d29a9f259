import holoviews as hv
import numpy as np
import pytest

import unzip_core as uz
from dashboard.plots.figures import figures

HAIRPINS = {name: uz.random_sequence(900, seed=seed) for seed, name in enumerate("ab")}


@pytest.fixture(scope="module")
def table():
    beads = {
        k: uz.simulate_cycles(bases, "CTGT", cycles=40, seed=1) for k, bases in HAIRPINS.items()
    }
    beads["bare"] = uz.simulate_cycles(HAIRPINS["a"], "CTGT", binding_rate=0, strays=0, seed=1)
    return uz.identify_beads(beads | {"stuck": uz.Cycles(np.ones((5, 50)), 0.03)}, HAIRPINS, "CTGT")


def test_the_shown_bead_has_its_sites_as_lines_and_its_events_as_bars(table):
    plot = table.plot(shown="b")
    (lines,) = (layer for layer in plot if layer.label == "Site")
    expected = table.sites.query("bead == 'b' and status == 'found'")["expected_nm"]
    assert set(lines.dimension_values(1)) == set(expected)
    (bars,) = (layer.array() for layer in plot if isinstance(layer, hv.Rectangles))
    heights = table.blockages["b"].events["height_nm"]
    counts = np.array([heights.between(low, high).sum() for low, high in bars[:, [1, 3]]])
    lengths = bars[:, 2] - bars[:, 0]
    assert lengths / lengths.sum() == pytest.approx(counts / len(heights))
    with pytest.raises(ValueError, match="stuck is left out"):
        table.plot(shown="stuck")


@pytest.mark.slow
@pytest.mark.parametrize("shown", ["a", "bare"])
def test_every_figure_renders(table, shown):
    for name in figures(table, shown=shown):
        assert hv.render(table.plot(name=name, shown=shown), backend="bokeh").renderers
    assert hv.render(table.blockages[shown].cycles.plot(), backend="matplotlib").axes
