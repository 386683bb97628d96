"""The simulator against real time and against ngspice, and the rate of a campaign."""

import time

from firmware_sim.grid import parse_scenario, simulate
from firmware_sim.grid.systems import Ct, Cvt, Fault, LineSystem
from firmware_sim.validation import Campaign, run_campaign
from tests.grid.spice import line_fault, needs_ngspice, run_spice

DURATION_S = 0.3


def best_s(job, rounds):
    times_s = []
    for _ in range(rounds):
        start_s = time.perf_counter()
        job()
        times_s.append(time.perf_counter() - start_s)
    return min(times_s)


def test_a_closed_loop_line_case_beats_real_time_tenfold(benchmark):
    system = LineSystem(both_ends=True, ct=Ct(), remote_ct=Ct(), cvt=Cvt())

    def case():
        fault = Fault(type="AG", line="line", position=0.4)
        return simulate(system.scenario(fault, closed_loop=True, duration_s=DURATION_S))

    assert benchmark(case).runs["R"].trip.any()
    ratio = DURATION_S / best_s(case, 20)
    print(f"\nTwo relays in the loop, set-up included: {ratio:.0f} times faster than real time")
    assert ratio > 10


@needs_ngspice
def test_the_same_circuit_and_step_beat_ngspice_twentyfold(benchmark, tmp_path):
    tables, netlist, vectors = line_fault(0.1, DURATION_S, sample_rate_hz=20_000, step_us=50, anti_alias=False)

    def case():
        return simulate(parse_scenario(tables), with_relays=False)

    def spice(duration_s):
        return best_s(lambda: run_spice(tmp_path, netlist, list(vectors.values()), duration_s, 50e-6), 5)

    benchmark(case)
    # A run of two steps measures ngspice's start-up, which is not held against it.
    own_s, spice_s = best_s(case, 20), spice(DURATION_S) - spice(1e-4)
    print(f"\n{own_s * 1000:.1f} ms against ngspice's {spice_s * 1000:.0f} ms: {spice_s / own_s:.0f} times faster")
    assert spice_s / own_s > 20


def test_ten_thousand_cases_take_minutes(benchmark):
    run_campaign(Campaign(cases=1))
    start_s = time.perf_counter()
    outcomes = benchmark.pedantic(run_campaign, [Campaign(cases=500)], rounds=1)
    minutes = (time.perf_counter() - start_s) / len(outcomes) * 10_000 / 60
    print(f"\n10,000 cases of every family would take {minutes:.1f} minutes on one core")
    assert minutes < 15
