"""Whatever happens to a passive network, it stays bounded and keeps Kirchhoff's law."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from firmware_sim.grid import parse_scenario, simulate
from firmware_sim.grid.systems import FAULT_TYPES, Fault, LineSystem, Switching, TransformerSystem, WindingFault
from tests.grid.waves import phasor

TIMES = st.floats(0, 0.1)
OHMS = st.sampled_from([0, 0.01, 10, 1e6])


def switchings(*breakers):
    one = st.builds(
        Switching,
        breaker=st.sampled_from(breakers),
        action=st.sampled_from(["open", "close"]),
        poles=st.sampled_from(["A", "BC", "ABC"]),
        at_s=TIMES,
    )
    return st.lists(one, max_size=5)


@given(
    faults=st.lists(st.tuples(st.sampled_from(FAULT_TYPES), st.floats(0, 1), OHMS, TIMES), min_size=1, max_size=3),
    schedule=switchings("BS", "BR"),
)
def test_what_enters_a_line_leaves_by_its_faults(faults, schedule):
    events = [
        Fault(
            name=f"F{place}", type=kind, line="line", position=position, resistance_ohm=ohms, at_s=at_s, duration_s=0.05
        )
        for place, (kind, position, ohms, at_s) in enumerate(faults)
    ]
    tables = LineSystem(c1_nf_per_km=0, both_ends=True).tables(*events, *schedule, duration_s=0.2)
    tables["probe"] += [{"name": event.name, "into": event.name} for event in events]
    result = simulate(parse_scenario(tables), with_relays=False)
    for phase in "ABC":
        leaving = sum(result[event.name + phase] for event in events)
        assert np.abs(result["I" + phase] + result["IR" + phase] - leaving).max() < 0.1
        assert np.abs(result["V" + phase]).max() < 2 * 220e3 * np.sqrt(2 / 3)


@given(
    group=st.sampled_from(["YNyn0d1", "Yy0y0", "Dyn11zn0", "YNd5d7"]),
    winding=st.integers(1, 3),
    turns=st.sampled_from([None, 0.001, 0.5]),
    ohms=OHMS,
    remanence=st.floats(-0.9, 0.9),
    schedule=switchings("B1", "B2", "BP"),
)
def test_a_transformer_stays_bounded(group, winding, turns, ohms, remanence, schedule):
    design = {"x13_pu": 0.35, "x23_pu": 0.2, "air_core_pu": 0.25, "knee_width_pu": 0.001}
    system = TransformerSystem(
        kv=(400, 132, 11), vector_group=group, design=design, parallel_remanence_pu=(remanence, -remanence, 0)
    )
    inside = WindingFault(transformer="T", winding=winding, position=0.3, turns=turns, resistance_ohm=ohms, at_s=0.05)
    result = simulate(system.scenario(inside, *schedule), with_relays=False)
    assert np.abs(result.columns("I1A", "I1B", "I1C")).max() < 3 * system.rated_a(1) / 0.05
    # An open-ended coil that is earthed part of the way along steps its voltage up.
    assert np.abs(result.columns("V1A", "V1B", "V1C")).max() < 10 * 400e3 * np.sqrt(2 / 3)


def test_a_floating_line_is_calm_after_half_a_million_steps():
    events = [Switching(breaker=breaker, action="open") for breaker in ("BS", "BR")]
    system = LineSystem(vt_side="line", c1_nf_per_km=0)
    result = simulate(system.scenario(*events, duration_s=25, sample_rate_hz=1000), with_relays=False)
    assert np.abs(result.samples[-20:]).max() < 1
    assert abs(phasor(result, "VA", 0.1)) > 120e3
