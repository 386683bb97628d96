import comtrade
import numpy as np
import pytest

from firmware_sim.records import Analog, read_record, rewrite_comtrade, write_comtrade
from relaycore.errors import InputError

CHANNELS = [Analog("VA", "kV"), Analog("IA", "A", primary=400, secondary=1, flag="secondary")]
VALUES = np.sin(np.arange(100)[:, None] / 3 + [0, 1]) * [90, 2]
STATES = np.arange(100)[:, None] > np.arange(18) * 5
NAMES = [f"S{k}" for k in range(18)]
FORMS = [(".cfg", form, year) for form in ("ASCII", "BINARY") for year in (1991, 1999, 2013)]
FORMS += [(".cfg", "BINARY32", None), (".cfg", "FLOAT32", None), (".cff", "ASCII", None), (".cff", "BINARY", None)]


@pytest.mark.parametrize(("suffix", "form", "year"), FORMS)
def test_we_and_another_reader_get_back_what_was_written(tmp_path, suffix, form, year):
    path = tmp_path / f"w{suffix}"
    blocks = ((VALUES[k : k + 30], STATES[k : k + 30]) for k in range(0, 100, 30))
    write_comtrade(path, CHANNELS, blocks, 1200, 60, status=NAMES, format=form, revision=year)
    ours, theirs = read_record(path), comtrade.load(str(path))
    assert not ours.warnings
    for values, states, times in (
        (ours.values(), ours.states(), ours.times()),
        (np.transpose(theirs.analog), np.transpose(theirs.status), np.array(theirs.time)),
    ):
        # That reader takes the 1991 form's -1 for a lost sample.
        assert np.nanmax(np.abs(values - VALUES) / [90, 2]) < 2e-5
        assert np.array_equal(states, STATES)
        assert times == pytest.approx(np.arange(100) / 1200, abs=1e-6)


@pytest.mark.parametrize("form", ["ASCII", "BINARY", "BINARY32", "FLOAT32"])
def test_lost_samples_and_odd_names_survive(tmp_path, form):
    write_comtrade(tmp_path / "w.cfg", [Analog("Ток,\n1")], np.array([[1], [np.nan], [-1]]), 600, 50, format=form)
    record = read_record(tmp_path / "w.cfg")
    np.testing.assert_allclose(record.values()[:, 0], [1, np.nan, -1])
    assert record.analog[0].name == "Ток; 1"


@pytest.mark.parametrize("rates", [[], [(2000, 50), (1000, 100)]])
def test_rewriting_keeps_the_record_and_adds_channels(comtrade_file, tmp_path, rates):
    source = read_record(comtrade_file(VALUES * 100, rates, stamps=np.arange(100) * 500 * (not rates)))
    rewrite_comtrade(tmp_path / "w.cfg", source, {"TRIP": [(0.0101, True), (0.012, False)], "21G1": []})
    again = read_record(tmp_path / "w.cfg")
    assert np.array_equal(again.values(), source.values())
    assert again.times() == pytest.approx(source.times())
    assert np.argwhere(again.states()).tolist() == [[21, 0], [22, 0], [23, 0]]
    with pytest.raises(InputError, match="being read"):
        rewrite_comtrade(tmp_path / "r.cfg", source, {})


def test_a_failure_leaves_no_file(tmp_path):
    with pytest.raises(InputError, match="2 analog values"):
        write_comtrade(tmp_path / "w.cfg", CHANNELS, [(VALUES, None), (VALUES[:, :1], None)], 1200, 60)
    with pytest.raises(InputError, match="needs revision 2013"):
        write_comtrade(tmp_path / "w.cfg", CHANNELS, VALUES, 1200, 60, format="FLOAT32", revision=1999)
    assert not list(tmp_path.iterdir())


def test_a_folder_in_the_headers_place_leaves_no_data_file(tmp_path):
    (tmp_path / "r.cfg").mkdir()
    with pytest.raises(InputError, match="it is a folder"):
        write_comtrade(tmp_path / "r.cfg", [Analog("IA", "A")], np.ones((9, 1)), 1600, 50)
    assert [path.name for path in tmp_path.iterdir()] == ["r.cfg"]
