import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_sim.grid import parse_scenario, simulate
from firmware_sim.grid.systems import BlownFuse, Ct, Cvt, Fault, FeederSystem, LineSystem, TransformerSystem
from tests.grid.waves import phasor

CT = Ct(burden_ohm=(2, 1), remanence_pu=(0.6, -0.3, 0))
SYSTEMS = [
    LineSystem(parallel=True, both_ends=True, ct=CT, cvt=Cvt(suppression="active"), harmonics={3: 0.02, 5: 0.04}),
    LineSystem(cvt=Cvt(), remote_sir=None, remote_load_mw=100),
    TransformerSystem(kv=(400, 132, 33), vector_group="YNyn0d11", cts=[CT] * 3, source_pu=(0.05, 0.2)),
    FeederSystem(earthing="petersen", both_feeders=True),
    FeederSystem(earthing="isolated"),
]


def run(system, *events, **keys):
    return simulate(system.scenario(*events, **keys), with_relays=False)


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_first_cycle_is_already_steady(system):
    samples = run(system).samples
    assert (np.abs(samples[:96] - samples[-96:]).max(axis=0) < 1e-5 * np.abs(samples).max(axis=0) + 1e-3).all()


@pytest.mark.parametrize("suppression", ["passive", "active"])
def test_a_cvt_is_exact_until_the_voltage_collapses(suppression):
    def residue(angle_deg, capacitance_nf):
        fault = Fault(type="AG", bus="S", angle_deg=angle_deg)
        system = LineSystem(cvt=Cvt(suppression=suppression, capacitance_nf=capacitance_nf))
        result, ideal = run(system, fault), run(LineSystem(), fault)
        assert phasor(result, "VA", 0.1) == pytest.approx(phasor(ideal, "VA", 0.1), rel=1e-4)
        assert abs(phasor(result, "VA")) < 0.005 * abs(phasor(ideal, "VA", 0.1))
        return np.abs(result["VA"][result.time_s > result.inception_s + 0.01]).max() / ideal["VA"].max()

    assert residue(0, 100) > max(0.03, residue(90, 100), residue(0, 400))


@given(remanence=st.floats(-0.6, 0.6), saturation_v=st.floats(300, 700))
def test_a_ct_saturates_when_its_volt_seconds_run_out(remanence, saturation_v):
    ct = Ct(saturation_v=saturation_v, burden_ohm=(3, 0), remanence_pu=(remanence, 0, 0))
    fault = Fault(type="AG", line="line", position=0, angle_deg=0, at_s=0.02)
    real, ideal = (
        run(LineSystem(sir=0.2, remote_sir=None, c1_nf_per_km=0, ct=c), fault, anti_alias=False)["IA"]
        for c in (ct, None)
    )
    flux_pu = remanence + np.cumsum(ideal) / 4800 / 240 * 3 / (np.sqrt(2) * saturation_v / (2 * np.pi * 50))
    first_error = np.argmax(np.abs(real - ideal) > 1200 * np.sqrt(2))
    assert 1.0 < flux_pu[first_error] < 1.3


def test_the_anti_alias_filter_stops_what_would_fold_onto_the_fundamental():
    system = LineSystem(c1_nf_per_km=0, remote_sir=None, voltage_pu=1, harmonics={95: 0.5})
    assert abs(phasor(run(system, step_us=10), "VA")) == pytest.approx(220e3 / np.sqrt(3), rel=0.005)
    assert abs(phasor(run(system, step_us=10, anti_alias=False), "VA")) == pytest.approx(110e3 / np.sqrt(3), rel=0.005)


def test_a_blown_fuse_takes_only_its_phase():
    result = run(LineSystem(), BlownFuse(probe="V", phases="B", remaining_pu=0.25))
    ratios = [phasor(result, channel) / phasor(result, channel, 0.1) for channel in ("VA", "VB", "IB")]
    assert ratios == pytest.approx([1, 0.25, 1], abs=1e-5)


def test_connections_gain_and_seeded_noise():
    tables = LineSystem().tables(Fault(type="AG", bus="R"), seed=3)
    tables["probe"] += [
        {"name": "U", "bus": "S", "connection": "AB"},
        {"name": "D", "into": "BS", "connection": "AC"},
        {"name": "IN", "into": "BS", "connection": "residual", "gain": -1},
        {"name": "N", "bus": "S", "noise": 100},
    ]
    result, again = (simulate(parse_scenario(tables), with_relays=False) for _ in range(2))
    assert result["UBC"] == pytest.approx(result["VB"] - result["VC"], abs=0.01)
    assert result["DBA"] == pytest.approx(result["IB"] - result["IA"], abs=0.01)
    assert result["IN"] == pytest.approx(-result.columns("IA", "IB", "IC").sum(axis=1), abs=0.01)
    assert np.std(result["NA"] - result["VA"]) == pytest.approx(100, rel=0.1)
    assert (result.samples == again.samples).all()
