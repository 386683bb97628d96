import sys
import tomllib

import numpy as np
import pytest

from firmware_sim.records import Analog, write_comtrade

TIME_S = np.arange(480)[:, None] / 2400


def phases(rms, degrees=0, hz=50, order=(0, -120, 120)):
    return rms * 2**0.5 * np.cos(2 * np.pi * hz * TIME_S + np.radians(np.add(order, degrees)))


@pytest.fixture
def init(tmp_path, cli):
    def run(names, units, values):
        channels = [Analog(name, unit) for name, unit in zip(names, units, strict=True)]
        write_comtrade(tmp_path / "r.cfg", channels, np.hstack(values), 2400, 50)
        done = cli("init", tmp_path / "r.cfg")
        assert done.status == 0, done.err
        return tomllib.loads((tmp_path / "r.toml").read_text("utf-8"))

    return run


@pytest.mark.parametrize("marks", ["abc", "АВС", "RST", "RYB", ("L1", "L2", "L3"), "123", "xyz"])
def test_picks_the_faulted_bay_and_its_bus(init, marks):
    stems = ["Bus1 U{}", "Bus2 U{}", "Bus1 Oak I{}", 'Bus2 "Elm" I{}', "Bus2 Elm I{} calc"]
    names = [stem.format(mark) for stem in stems for mark in marks]
    fault = phases(100) * np.where(TIME_S > 0.1, [20, 1, 1], 1)
    magnitudes = np.where(TIME_S > 0.1, [9000, 100, 100], 100)
    line = init(names, "VVVVVVAAAAAAAAA", [phases(77e3), phases(77e3), phases(500), fault, magnitudes])["line"]
    assert (line["kv"], line["currents"], line["voltages"]) == (132, names[9:12], names[3:6])


@pytest.mark.parametrize("clock", [0, 1, 5, 11])
@pytest.mark.parametrize(("rotation", "sign"), [("ABC", 1), ("ACB", -1)])
def test_reads_the_ratio_and_vector_group_from_load(init, clock, rotation, sign):
    names = [f"{side}{phase}" for side in ("LV I", "HV I", "HV V") for phase in "ABC"]
    order = np.array([0, -120, 120]) * sign
    # The same windings on a reversed supply shift the other way.
    values = [-phases(1000, -30 * clock * sign, order=order), phases(100, order=order), phases(63.5e3, order=order)]
    settings = init(names, "AAAAAAVVV", values)
    assert settings["rotation"] == rotation
    assert settings["transformer"]["vector_group"].lstrip("YNynd") == str(clock)
    assert [winding["kv"] for winding in settings["transformer"]["winding"]] == [110, 11]


def test_two_phase_to_phase_voltages_make_a_delta_feeder(init):
    feeder = init(["I1", "I2", "I3", "U12", "U23"], "AAAVV", [phases(80), phases(11e3)[:, :2]])["feeder"]
    assert (feeder["kv"], feeder["voltages"], feeder["vt_connection"]) == (11, ["U12", "U23"], "delta")


def test_a_bare_csv_at_secondary_level_and_no_silent_overwrite(tmp_path, cli):
    path = tmp_path / "r.csv"
    table = np.hstack([TIME_S, phases(66, hz=60), phases(2, hz=60)])
    np.savetxt(path, table, "%.6f", ",", header="t,Va,Vb,Vc,Ia,Ib,Ic", comments="")
    path.with_suffix(".toml").write_text("mine")
    assert "--force" in cli("init", path).err
    assert path.with_suffix(".toml").read_text() == "mine"
    assert cli("init", path, "--force").status == 0
    settings = tomllib.loads(path.with_suffix(".toml").read_text())
    assert (settings["frequency_hz"], settings["record"]["values"]) == (60, "secondary")
    assert "two sets" in cli("init", path, "--force", "--relay", "transformer").err


@pytest.mark.parametrize("name", ["line220_west", "line330", "transformer220"])
def test_field_records_get_their_known_channels(shared, tmp_path, cli, name):
    record = shared / f"records/field/{name}.cfg"
    cli("init", record, "--out", tmp_path / "s.toml")
    ours, known = (tomllib.loads(p.read_text("utf-8")) for p in (tmp_path / "s.toml", record.with_suffix(".toml")))
    if "line" in known:
        assert all(ours["line"][key] == known["line"][key] for key in ("kv", "ct", "vt", "currents", "voltages"))
    else:
        assert ours["transformer"]["vector_group"] == "YNd1"
        assert [winding["kv"] for winding in ours["transformer"]["winding"]] == [220, 66]


@pytest.mark.parametrize(("near", "far"), [("", "E"), ("E", "")])
def test_currents_take_the_voltages_of_their_own_end(init, near, far):
    names = [f"{kind}{end}{phase}" for end in (far, near) for kind in "VI" for phase in "ABC"]
    sag, fault = np.where(TIME_S > 0.1, [0.2, 1, 1], 1), np.where(TIME_S > 0.1, [20, 1, 1], 1)
    line = init(names, "VVVAAA" * 2, [phases(127e3) * sag, phases(300), phases(127e3), phases(300) * fault])["line"]
    assert line["voltages"] + line["currents"] == names[6:]


@pytest.mark.parametrize("column", range(6))
def test_a_reversed_channel_is_named_and_does_not_hide_the_rotation(init, tmp_path, column):
    names = ["VA", "VB", "VC", "IA", "IB", "IC"]
    values = np.hstack([phases(6350, order=(0, 120, -120)), phases(80, order=(0, 120, -120))])
    values[:, column] *= -1
    taken = slice(3, 6) if column >= 3 else slice(6)
    assert init(names[taken], "VVVAAA"[taken], [values[:, taken]])["rotation"] == "ACB"
    assert f'"{names[column]}" seems reversed' in (tmp_path / "r.toml").read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="needs file names that are bytes")
def test_file_names_that_are_no_text_or_too_long(tmp_path, cli):
    record = tmp_path / "\udcb9\udcca.cfg"
    write_comtrade(record, [Analog(f"I{phase}", "A") for phase in "ABC"], phases(100), 2400, 50)
    assert cli("init", record).status == 0
    assert "feeder" in tomllib.loads(record.with_suffix(".toml").read_text("utf-8"))
    done = cli("init", record, "--out", tmp_path / ("x" * 300))
    assert done.status == 1
    assert "too long" in done.err
