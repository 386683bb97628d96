import numpy as np

A = np.exp(2j * np.pi / 3)
TO_PHASES = np.array([[1, 1, 1], [1, A**2, A], [1, A, A**2]])


def phasor(result, channel, until_s=None, order=1):
    """The rms phasor, against a sine, of the last whole cycle before `until_s`."""
    scenario = result.scenario
    count = round(scenario.sample_rate_hz / scenario.frequency_hz)
    end = len(result.samples) if until_s is None else round(until_s * scenario.sample_rate_hz)
    turning = np.exp(-2j * np.pi * order * scenario.frequency_hz * result.time_s[end - count : end])
    return 1j * np.sqrt(2) * np.mean(result[channel][end - count : end] * turning)


def phasors(result, probe, until_s=None):
    return np.array([phasor(result, probe + phase, until_s) for phase in "ABC"])
