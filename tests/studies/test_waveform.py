import math

import pytest


def test_dc_offset(study, printed):
    found = study("waveform", "dc-offset")
    (peak,) = found["peak"]
    assert [peak["peak_ka"], 1000 * peak["time_s"], peak["kappa_peak_ka"]] == printed("24.562 9.447 24.692")
    assert [found["decay"][1]["dc_ka"], found["decay"][1]["asymmetrical_ka"]] == printed("2.9399 10.4232")


def test_no_offset_when_the_fault_starts_at_the_impedance_angle(study):
    found = study("waveform", {"circuit": {"ik_ka": 10, "r_to_x": 1, "inception_deg": 45}})
    assert found["peak"][0]["peak_ka"] == pytest.approx(10 * math.sqrt(2))


def test_generator_decay(study, printed):
    found = study("waveform", "generator-decay")
    rated_ka = 150 / math.sqrt(3) / 10.5
    assert [row["ac_ka"] / rated_ka for row in found["decay"]] == printed("5.0000 4.5006 3.1351 2.2677")
    half_cycle_ka = math.sqrt(2) * rated_ka * (4.5006 + 5 * math.exp(-0.01 / 0.15))
    assert found["peak"][0]["peak_ka"] == pytest.approx(half_cycle_ka, rel=0.005)


def test_a_source_is_needed(refusal):
    assert "give either [circuit] or [generator]" in refusal("waveform", {})
