import ctypes

import numpy as np
import pytest

from firmware_sim.grid import closed_loop, parse_scenario, simulate
from firmware_sim.grid.systems import Fault, LineSystem, Switching, TransformerSystem
from relaycore import Relay
from relaycore.errors import InputError
from relaycore.settings import parse_settings

MIDLINE = Fault(type="BG", line="line", position=0.5)


def opened(result):
    return {(op.part, op.pole): op.time_s for op in result.operations if not op.closed}


def test_trips_open_both_ends_after_the_breakers_own_time():
    result = simulate(LineSystem(both_ends=True, opening_s=0.03).scenario(MIDLINE, closed_loop=True))
    assert len(opened(result)) == 6
    for (breaker, _), time_s in opened(result).items():
        assert 0.03 <= time_s - result.first_s(breaker[1]) < 0.05
    assert np.abs(result.columns("IA", "IB", "IC", "IRB")[-96:]).max() < 1e-3


def test_a_relay_in_the_loop_does_what_it_does_on_the_record():
    system = TransformerSystem()
    result = simulate(system.scenario(Fault(type="AB", bus="terminal 2"), closed_loop=True))
    samples = result.columns("I1A", "I1B", "I1C", "I2A", "I2B", "I2C")
    replayed = Relay(parse_settings(system.settings()), 4800).run(samples)
    assert replayed.trip.any()
    assert (replayed.trip == result.runs["T"].trip).all()
    assert sorted(replayed.events) == sorted(result.runs["T"].events)


def test_any_signal_can_open_or_close_any_poles():
    tables = LineSystem(parallel=True, open_breakers=["PR"]).tables(MIDLINE)
    tables["relay"][0]["output"] = [
        {"signal": "21G1", "breakers": ["BS", "BR"], "poles": "B"},
        {"signal": "21G2", "breakers": ["PR"], "action": "close"},
    ]
    result = simulate(parse_scenario(tables))
    assert set(opened(result)) == {("BS", "B"), ("BR", "B")}
    closings = [op.time_s for op in result.operations if op.part == "PR"]
    assert closings == pytest.approx([result.first_s("S", "21G2") + 0.05] * 3)


def test_a_breaker_closed_under_a_standing_trip_opens_again():
    tables = LineSystem(parallel=True).tables(MIDLINE, Switching(breaker="PS", action="close", at_s=0.2))
    tables["relay"][0]["breakers"] = ["PS"]
    assert opened(simulate(parse_scenario(tables)))["PS", "A"] == pytest.approx(0.23, abs=0.01)


def test_it_stops_once_every_relay_has_tripped():
    result = simulate(LineSystem(both_ends=True).scenario(MIDLINE, stop_after_trip_s=0.01, duration_s=5))
    assert result.time_s[-1] == pytest.approx(max(map(result.first_s, "SR")) + 0.01)
    assert len(result.runs["S"].trip) == len(result.samples)


@pytest.fixture
def heard(monkeypatch):
    """Puts in each relay's place one that sends its count of samples, and notes what it receives."""
    logs = []

    def counting_relay(settings, sample_rate_hz):
        relay, log = Relay(settings, sample_rate_hz), []
        sent, received, _ = relay.wiring.link

        @ctypes.CFUNCTYPE(ctypes.c_uint8, *[ctypes.c_void_p] * 3)
        def step(*_):
            log.append(ctypes.c_uint16.from_address(received).value)
            ctypes.c_uint16.from_address(sent).value = len(log)
            return 0

        relay.keeps_alive, relay.wiring.step_address = step, ctypes.cast(step, ctypes.c_void_p).value
        logs.append(log)
        return relay

    def run(**channel):
        simulate(LineSystem(both_ends=True).scenario(channel=[{"relays": ["S", "R"], **channel}]))
        return np.array(logs[-2:])

    monkeypatch.setattr(closed_loop, "Relay", counting_relay)
    return run


def test_a_channel_delays_each_way(heard):
    at_s, at_r = heard(delay_s=0.005, return_delay_s=0)
    assert (at_r == np.maximum(0, np.arange(1, 1441) - 24)).all()
    assert (at_s == np.arange(1440)).all()


def test_lost_messages_arrive_as_zeros(heard):
    at_s, at_r = heard(loss=0.2, outages_s=[[0.1, 0.15]])
    assert not at_r[481:721].any()
    assert np.mean(at_r[721:] == 0) == pytest.approx(0.2, abs=0.05)
    assert (at_s != at_r).any()
    assert (heard(loss=0.2, outages_s=[[0.1, 0.15]])[1] == at_r).all()


@pytest.mark.parametrize(
    ("overrides", "output", "message"),
    [
        ({"line": {"currents": ["IA", "IB", "IX"]}}, [], "relay 'S': line.currents: no probe has a channel 'IX'"),
        ({"line": {"currents": [1, 2, 3], "voltages": [4, 5, 6]}}, [], "channel 'IA' is not a voltage"),
        ({"line": {"kv": -1}}, [], "relay 'S': settings: line.kv"),
        ({"frequency_hz": 60}, [], "set for 60 Hz"),
        ({}, [{"signal": "TRIPP", "breakers": ["BS"]}], "no signal 'TRIPP'; the nearest are TRIP"),
    ],
)
def test_bad_wiring_is_named(overrides, output, message):
    tables = LineSystem(overrides=overrides).tables()
    tables["relay"][0]["output"] = output
    with pytest.raises(InputError, match=message):
        simulate(parse_scenario(tables))
