"""The relays and the input that every speed figure is measured on."""

import time
from functools import cache, partial

import numpy as np

from firmware_sim.grid import simulate
from firmware_sim.grid.systems import Fault, FeederSystem, LineSystem, TransformerSystem
from relaycore import parse_settings
from relaycore.settings.overrides import merged

RATE_HZ = 1600  # the relay's own at 50 Hz: one tick a sample
KINDS = ("line", "transformer", "feeder")
_SYSTEMS = {"line": LineSystem(), "transformer": TransformerSystem(), "feeder": FeederSystem()}
_PLACES = {
    "line": {"line": "line", "position": 0.7},
    "transformer": {"bus": "terminal 2"},
    "feeder": {"line": "feeder", "position": 0.5},
}


def settings(kind, **changes):
    return parse_settings(merged(_SYSTEMS[kind].settings(), {kind: changes}))


@cache
def _event(kind):
    """0.2 s of load, then 0.1 s of a fault between two phases and earth."""
    scenario = _SYSTEMS[kind].scenario(Fault(type="BCG", at_s=0.2, **_PLACES[kind]), sample_rate_hz=RATE_HZ)
    samples = simulate(scenario, with_relays=False).columns(*(channel.source for channel in settings(kind).channels))
    return samples[: round(0.3 * RATE_HZ)]


def noisy(kind, samples):
    """A real input never repeats exactly, and a processor's branch predictor would learn one that did."""
    nominal = [channel.nominal for channel in settings(kind).channels]
    return samples + np.random.default_rng(0).normal(0, 0.001, samples.shape) * nominal


def quiet(kind, seconds=10):
    return noisy(kind, np.tile(_event(kind)[RATE_HZ // 10 : RATE_HZ // 5], (10 * seconds, 1)))


def event(kind):
    """The load and the fault."""
    return np.split(noisy(kind, _event(kind)), [RATE_HZ // 5])


def best_s(job, rounds=15):
    """The least of several timings: all that the machine does besides can only add."""
    taken_s = []
    for _ in range(rounds):
        start_s = time.perf_counter()
        job()
        taken_s.append(time.perf_counter() - start_s)
    return min(taken_s)


def ns_a_sample(samples, *jobs, rounds=300):
    """The jobs take turns, so that a slow spell of the machine hits them alike."""
    taken_s = [[best_s(partial(job, samples), 1) for job in jobs] for _ in range(rounds)]
    return (1e9 * np.min(taken_s, axis=0) / len(samples)).tolist()
