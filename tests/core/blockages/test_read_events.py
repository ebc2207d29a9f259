"""Files of events, as labs save them."""

import pandas as pd
import pytest

import unzip_core as uz

EXPECTED = pd.DataFrame(
    {"oligo": ["GCA", "GCA", "TTG"], "cycle": [1, 2, 1], "height_nm": [250.0, 125.0, 62.5]}
)


@pytest.mark.parametrize(
    "source",
    [
        b"oligo,cycle,height_nm,frames\nGCA,1,250,9\nGCA,2,125,7\nTTG,1,62.5,30\n",
        "Bead 3\r\nZ (µm);Cycle;Probe\r\n0,25;1;gca\r\n0,125;2; gca\r\n0,0625;1;TTG\r\n".encode(),
        EXPECTED,
        uz.read_recording(EXPECTED.to_csv(sep="\t").encode()),
        {
            "run1_gca.csv": b"cycle,height_nm\n1,250\n2,125\n",
            "TTG with CTATTCTAGAG": b"cycle,height_nm\n1,62.5\n",
        },
    ],
)
def test_any_spelling_gives_the_same_events(source):
    pd.testing.assert_frame_equal(uz.read_events(source), EXPECTED, check_dtype=False)


def test_a_folder_is_read_with_the_oligos_that_are_given(tmp_path):
    for name, (_, run) in zip("ab", EXPECTED.groupby("oligo"), strict=True):
        run.drop(columns="oligo").to_csv(tmp_path / f"{name}.csv", index=False)
    events = uz.read_events(tmp_path, oligos={"a.csv": "GCA", "b": "ttg"})
    pd.testing.assert_frame_equal(events, EXPECTED, check_dtype=False)
    with pytest.warns(UserWarning, match="b is left out: .*oligo"):
        assert len(uz.read_events(tmp_path, oligos={"a": "GCA"})) == 2


def test_one_bead_of_several_is_chosen():
    table = EXPECTED.assign(bead=[4, 5, 5])
    assert uz.read_events(table, bead="5")["height_nm"].tolist() == [125, 62.5]
    with pytest.raises(ValueError, match="choose one of '4', '5'"):
        uz.read_events(table)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (b"oligo,cycle,height\nGCA,1,250\n", "has no unit"),
        (b"oligo,height_nm\nGCA,250\n", "looks like the cycle"),
        (b"oligo,cycle,height_nm\nGCA,1,250\n,2,125\n", "row 2 .* names no oligo"),
        (b"oligo,cycle,height_nm\nGCA,1,250\nGCA,1,9\nG-C,2,125\n", "row 3 .*'G-C'"),
        (b"cycle,height_nm\n1,250\n", "tells its oligo"),
        ({"monday": EXPECTED, "tuesday": EXPECTED}, "both hold a run of GCA"),
    ],
)
def test_what_is_unclear_is_refused(source, message):
    with pytest.raises(ValueError, match=message):
        uz.read_events(source)
