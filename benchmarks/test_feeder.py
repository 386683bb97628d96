"""What the feeder relay's stages cost."""

import time

from relaycore import Relay
from tests.feeder.benches import BALANCED, PHASE_V, RATE_HZ, settings, waves

EVERYTHING = {
    "overcurrent": {"phase": {"pickup_a": 300, "direction": "forward"}, "ground": {"instantaneous_a": 40}},
    "inrush": {"enabled": True},
    "earth_fault": {"trips": True},
    "power": {"reverse_kw": 500},
    "voltage": {"under_pu": 0.8, "over_pu": 1.15, "residual_pu": 0.3},
    "frequency": {"under_hz": 48, "over_hz": 52},
    "broken_conductor": {"ratio": 0.2},
    "thermal": {"section_mm2": 50, "continuous_a": 295},
    "recloser": {"dead_times_s": [0.3]},
}


def ns_per_sample(relay, samples):
    times_s = []
    for _ in range(10):
        start_s = time.process_time()
        relay.run(samples)
        times_s.append(time.process_time() - start_s)
    return 1e9 * min(times_s) / len(samples)


def test_every_stage_together_costs_less_than_twice_the_nameplate(benchmark):
    samples = waves((50, PHASE_V * BALANCED, 100 * BALANCED))
    bare, full = (Relay(settings(earthing="petersen", **keys), RATE_HZ) for keys in ({}, EVERYTHING))
    assert not benchmark(full.run, samples).trip.any()
    bare_ns, full_ns = ns_per_sample(bare, samples), ns_per_sample(full, samples)
    print(f"\nFeeder relay at {RATE_HZ} Hz: {bare_ns:.0f} ns a sample by the nameplate, {full_ns:.0f} ns with all")
    assert full_ns < 2 * bare_ns
