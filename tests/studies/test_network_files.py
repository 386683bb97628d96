"""Bad data names its element and field; pandapower's files give pandapower's answers, and run no code."""

import json
import sys

import pytest

from firmware_sim.studies.network import file

pandapower = pytest.importorskip("pandapower")
networks = pytest.importorskip("pandapower.networks")
calc_sc = pytest.importorskip("pandapower.shortcircuit").calc_sc
pytestmark = pytest.mark.filterwarnings("ignore:::pandapower")


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        ("line", {"length_km": -1}, "line[1].length_km = -1: must be a number from"),
        ("line", {"to_bus": "F11"}, "line[1].to_bus = 'F11': no bus has this name; did you mean F1"),
        ("line", {"to_bus": "F2"}, "line[1].to_bus is at 22 kV, but from_bus is at 150 kV"),
        ("line", {"to_bus": "Station"}, "line[1].to_bus is the same as from_bus"),
        ("line", {"z1_ohm_per_km": [0, 0]}, "line[1].z1_ohm_per_km = [0, 0]: R and X cannot both be zero"),
        ("line", {"z1_ohm_per_km": 0.4}, "line[1].z1_ohm_per_km = 0.4: must be two numbers"),
        ("line", {"conductor": "ACSR 51"}, "line[1].conductor = 'ACSR 51': not a known conductor; did you mean"),
        ("bus", {"name": "F1"}, "bus[4].name = 'F1': bus[1] has it too"),
        ("transformer", {"uk": 4}, "unknown key transformer[1] ('T1').uk"),
        ("transformer", {"load_loss_kw": 55e3}, "transformer[1] ('T1'): load_loss_kw must be below"),
        ("transformer", {"lv_kv": 150}, "transformer[1] ('T1').lv_kv = 150: does not suit 'Terminals'"),
        ("transformer", {"hv_bus": "Terminals", "lv_bus": "Station"}, "('T1').hv_bus has a lower voltage"),
        ("transformer", {"vector_group": "Dx1"}, "transformer[1] ('T1'): vector_group = 'Dx1'"),
        ("transformer", {"vector_group": "Yyn0"}, "transformer[1] ('T1'): x0_to_x is missing"),
        ("generator", {"xd_subtransient_pu": 20.4}, "generator[1] ('G1').xd_subtransient_pu = 20.4: must be"),
        ("generator", {"power_factor": None}, "generator[1] ('G1').power_factor is missing"),
        ("generator", {"unit_transformer": "T2"}, "generator[1] ('G1').unit_transformer must be a transformer whose"),
        ("grid", {"sk_mva": None}, "grid[1] ('Grid').sk_mva (or ik_ka) is missing"),
        ("grid", {"ik_ka": 30}, "grid[1] ('Grid'): give sk_mva or ik_ka, not both"),
        ("motor", {"kv": 0.4}, "motor[1] ('Motors').kv = 0.4: does not suit 'F3'"),
    ],
)
def test_bad_toml_data(refusal, example, table, change, message):
    network = example("power-station")
    network[table][0] = {key: value for key, value in (network[table][0] | change).items() if value is not None}
    assert message in refusal("short-circuit", network)


def test_minimum_currents_need_the_smallest_fault_level(refusal):
    assert "grid[1] ('Grid').min_sk_mva (or min_ik_ka) is missing" in refusal(
        "short-circuit", "wind-farms", "--case", "min"
    )


def test_an_unknown_bus(refusal):
    assert "did you mean Board?" in refusal("short-circuit", "low-voltage", "--bus", "board")


def test_without_pandapower_the_message_says_how_to_install_it(refusal, monkeypatch):
    monkeypatch.setattr(file, "find_spec", lambda name: None)
    assert 'pip install ".[studies]"' in refusal("load-flow", "four-bus")


@pytest.fixture(scope="module")
def cigre_text():
    net = networks.create_cigre_network_mv()
    net.switch.loc[1, "closed"] = True
    net.ext_grid[["x0x_max", "r0x0_max"]] = [1.0, 0.1]
    net.line[["r0_ohm_per_km", "x0_ohm_per_km", "c0_nf_per_km", "endtemp_degree"]] = [0.8, 1.6, 100.0, 80.0]
    net.trafo[["vk0_percent", "vkr0_percent", "mag0_percent", "mag0_rx", "si0_hv_partial"]] = [11, 0.2, 100, 0, 0.9]
    net.trafo["vector_group"] = "Dyn"
    return pandapower.to_json(net)


@pytest.fixture
def cigre(cigre_text):
    return pandapower.from_json_string(cigre_text)


@pytest.fixture
def saved(tmp_path):
    def save(net, encoding="utf-8"):
        path = tmp_path / "net.json"
        path.write_text(net if isinstance(net, str) else pandapower.to_json(net), encoding=encoding)
        return path

    return save


@pytest.mark.parametrize(
    ("fault", "theirs", "case"),
    [("three-phase", "3ph", "max"), ("phase-phase", "2ph", "min"), ("phase-earth", "1ph", "max")],
)
def test_a_pandapower_file_gives_its_fault_currents(study, cigre, saved, fault, theirs, case):
    rows = study("short-circuit", saved(cigre), "--fault", fault, "--case", case)["faults"]
    calc_sc(cigre, fault=theirs, case=case, ip=True, ith=True)
    assert [row["ik_ka"] for row in rows] == pytest.approx(list(cigre.res_bus_sc.ikss_ka))
    if theirs != "1ph":
        assert [row["ip_ka"] for row in rows] == pytest.approx(list(cigre.res_bus_sc.ip_ka))
        assert [row["ith_ka"] for row in rows] == pytest.approx(list(cigre.res_bus_sc.ith_ka))


def test_three_windings_switches_and_equivalents(study, saved):
    net = networks.example_multivoltage()
    net.ext_grid[["s_sc_max_mva", "rx_max"]] = [10_000.0, 0.1]
    net.gen["in_service"] = net.sgen["in_service"] = False
    rows = study("short-circuit", saved(net), "--fault", "three-phase")["faults"]
    calc_sc(net, ip=True)
    assert [row["ik_ka"] for row in rows] == pytest.approx(list(net.res_bus_sc.ikss_ka))
    assert [row["ip_ka"] for row in rows] == pytest.approx(list(net.res_bus_sc.ip_ka), rel=1e-3)


def test_a_pandapower_file_gives_its_load_flow_in_any_encoding(study, cigre, saved):
    rows = study("load-flow", saved(cigre, "utf-16"))["buses"]
    pandapower.runpp(cigre, numba=False)
    assert [row["voltage_pu"] for row in rows] == pytest.approx(list(cigre.res_bus.vm_pu))


def with_cell(text, table, column, value):
    contents = json.loads(text)
    entry = contents["_object"][table]
    split = json.loads(entry["_object"])
    split["data"][0][split["columns"].index(column)] = value
    entry["_object"] = json.dumps(split)
    return json.dumps(contents)


@pytest.mark.parametrize(
    ("table", "column", "value", "message"),
    [
        ("line", "to_bus", 99, "line[0] ('Line 1-2').to_bus = 99: must be the index of a bus"),
        ("line", "to_bus", 2.5, "line[0] ('Line 1-2').to_bus = 2.5: must be the index of a bus"),
        ("line", "length_km", None, "line[0] ('Line 1-2').length_km is missing"),
        ("line", "r_ohm_per_km", "0,5", "line[0] ('Line 1-2').r_ohm_per_km = '0,5': must be a number"),
        ("line", "in_service", "no", "line[0] ('Line 1-2').in_service = 'no': must be true or false"),
        ("trafo", "vkr_percent", 50, "trafo[0] ('Trafo 0-1').vkr_percent = 50: must be below vk_percent"),
        ("ext_grid", "s_sc_max_mva", 0, "ext_grid[0].s_sc_max_mva = 0.0: must be a number above 0"),
        ("switch", "element", 77, "switch[0].element = 77: no such line"),
    ],
)
def test_bad_pandapower_data(refusal, cigre_text, saved, table, column, value, message):
    assert message in refusal("short-circuit", saved(with_cell(cigre_text, table, column, value)))


@pytest.mark.parametrize("text", ["", "[1, 2]", '{"bus": 3}', '{"_class": "pandapowerNet", "_object": "{"}'])
def test_json_that_is_no_network(refusal, saved, text):
    assert "net.json: " in refusal("load-flow", saved(text))


def test_modules_named_in_a_file_are_not_imported(study, cigre_text, saved, tmp_path, monkeypatch):
    (tmp_path / "named_in_a_network.py").write_text("class Thing: ...")
    monkeypatch.syspath_prepend(tmp_path)
    thing = {"_module": "named_in_a_network", "_class": "Thing", "_object": "{}"}
    contents = json.loads(with_cell(cigre_text, "bus", "zone", thing))
    contents["_object"] |= {"name": thing, "controller": thing}
    contents["_object"]["line"]["_module"] = "named_in_a_network"
    assert len(study("load-flow", saved(json.dumps(contents)))["buses"]) == 15
    assert "named_in_a_network" not in sys.modules


def test_a_table_cannot_point_to_another_file(refusal, cigre_text, saved, tmp_path):
    contents = json.loads(cigre_text)
    (tmp_path / "other.json").write_text(contents["_object"]["bus"]["_object"])
    contents["_object"]["bus"]["_object"] = str(tmp_path / "other.json")
    assert "net.json: bus: not valid JSON" in refusal("load-flow", saved(json.dumps(contents)))
