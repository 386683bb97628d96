"""Campaigns on a user's settings, however the real relay is wired."""

import pytest

from firmware_sim.grid import simulate
from firmware_sim.grid.systems import Fault, FeederSystem, LineSystem, TransformerSystem
from firmware_sim.validation import Campaign, run_campaign
from firmware_sim.validation.draw import Draw
from relaycore.errors import InputError

WIRED_TRANSFORMER = {
    "winding": [
        {
            "currents": [4, 5, 6],
            "restricted_earth_fault": {"ct": "300:1", "current": 9, "reversed": True},
        },
        {"ct_connection": "dac", "reversed_phases": "B", "currents": [1, 2, 3]},
    ],
    "volts_per_hertz": {"vt": "66000:110", "voltage": 10, "winding": 2, "between": "phases"},
}


def tripped(system, *events):
    return [run.trip.any() for run in simulate(system.scenario(*events)).runs.values()]


@pytest.mark.parametrize("group", ["YNd1", "YNa0d1"])
def test_a_transformers_wiring_is_replaced_by_the_benchs(group):
    settings = TransformerSystem(overrides={"transformer": {**WIRED_TRANSFORMER, "vector_group": group}}).settings()
    system = Draw("", settings, {}).transformer()
    assert tripped(system, Fault(type="AG", bus="bus 1")) == [False]
    assert tripped(system, Fault(type="AG", bus="terminal 1")) == [True]


def test_a_bus_is_refused():
    settings = TransformerSystem(
        kv=(110, 110), overrides={"transformer": {"zone": "bus", "vector_group": None}}
    ).settings()
    with pytest.raises(InputError, match="two or three windings"):
        run_campaign(Campaign(cases=1, settings=settings))


def test_a_scheme_gets_its_far_end():
    own = {
        "pilot": {"scheme": "permissive"},
        "channel_delay_s": 0.01,
        "parallel_current": 7,
        "z0m_ohm": [12, 60],
        "polarising_current": 8,
    }
    system = Draw("", LineSystem(overrides={"line": own}).settings(), {}).line()
    assert tripped(system, Fault(type="AG", line="line", position=0.97)) == [True, True]
    assert tripped(system, Fault(type="AG", line="beyond", position=0.03)) == [False, False]
    assert system.settings("R")["line"]["parallel_current"] == "IPARR"


def test_a_feeder_keeps_its_kinds_of_input():
    own = {
        "vt_connection": "delta",
        "voltages": ["U12", "U23"],
        "residual_voltage": "Uen",
        "residual_vt": "34641:100",
        "residual_current": "Ie",
        "residual_ct": "50:1",
        "earth_fault": {"trips": True, "direction": "forward", "delay_s": 0.05},
    }
    system = Draw("", FeederSystem(earthing="isolated", overrides={"feeder": own}).settings(), {}).feeder()
    assert tripped(system, Fault(type="BG", line="feeder", position=0.5)) == [True]
    assert tripped(system, Fault(type="BG", line="other", position=0.5)) == [False]
