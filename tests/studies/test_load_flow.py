import math

import pytest

from firmware_sim.studies.network.file import read_network

pandapower = pytest.importorskip("pandapower")


def test_four_bus_solution(study, printed):
    found = study("load-flow", "four-bus")
    assert [row["voltage_pu"] for row in found["buses"]] == printed("1.00000 1.02179 1.05000 1.00847")
    assert [row["angle_deg"] for row in found["buses"]] == printed("0.000 0.218 4.628 -5.356")
    slack, generator = found["sources"]
    assert [slack["mw"], slack["mvar"], generator["mvar"]] == printed("40.00 -9.44 23.86")
    assert [row["sent_mw"] for row in found["branches"][1:3]] == printed("41.36 58.64")


def test_four_bus_admittances(run_study, example, tmp_path, printed):
    """The slides print -9.84 for bus 4, which is a slip: 1/0.22756 + 1/0.17067 - 0.39523 = 9.859."""
    run_study("load-flow", example("four-bus"))
    net = read_network(tmp_path / "study.toml").net
    pandapower.runpp(net, numba=False)
    per_100_mva = net._ppc["internal"]["Ybus"].toarray().imag / 100
    assert list(per_100_mva.diagonal()) == printed("-7.910 -16.648 -7.273 -9.859")
    reactances = [1 / per_100_mva[ends] for ends in ((0, 1), (0, 3), (1, 3), (1, 2))]
    assert reactances == printed("0.28444 0.22756 0.17067 0.1375")
    assert -1e6 * net.shunt.q_mvar.sum() / 150**2 / (100 * math.pi) == printed("5.59")


def test_a_transformer_shifts_by_its_clock_number(study):
    assert study("load-flow", "low-voltage")["buses"][2] == pytest.approx(
        {"bus": "Board", "voltage_pu": 1.025, "angle_deg": -150, "kv": 0.41}
    )


def test_a_load_that_cannot_be_carried(refusal, example):
    network = example("four-bus")
    network["load"][0]["mw"] = 5000
    assert "does not converge" in refusal("load-flow", network)


def test_a_slack_is_needed(refusal, example):
    assert "needs a grid in service" in refusal("load-flow", example("four-bus") | {"grid": []})
