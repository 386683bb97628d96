import numpy as np
import pytest

from firmware_sim.records import Analog, write_comtrade

LINE = """frequency_hz = 50
[line]
kv = 110
length_km = 100
z1_ohm = [4, 40]
z0_ohm = [12, 120]
ct = "1000:1"
vt = "110000:100"
capacitance_nf_km = 0
currents = ["IA", "IB", "IC"]
voltages = ["VA", "VB", "VC"]
"""
INCEPTION_S = 0.1


def write_fault(path, share, settings=LINE):
    """0.3 s of a bolted three-phase fault at this share of a radial line, from the R-L circuit's own equation."""
    line_ohm = 4 + 40j
    source_ohm, fault_ohm = 0.5 * line_ohm, share * line_ohm
    after_s = np.arange(576)[:, None] / 1920 - INCEPTION_S
    peak_v = 110e3 * np.sqrt(2 / 3) * np.exp(-2j * np.pi / 3 * np.arange(3))
    source_v = (peak_v * np.exp(2j * np.pi * 50 * after_s)).real
    peak_a = peak_v / (source_ohm + fault_ohm)
    fault_a = (peak_a * np.exp(2j * np.pi * 50 * after_s)).real - peak_a.real * np.exp(-after_s * 2 * np.pi * 50 / 10)
    volts = np.where(after_s < 0, source_v, source_v * share / (0.5 + share))
    samples = np.hstack([volts, np.where(after_s < 0, 0, fault_a)])
    channels = [Analog(kind + phase, unit) for kind, unit in ("VV", "IA") for phase in "ABC"]
    write_comtrade(path, channels, samples, 1920, 50)
    if settings:
        path.with_suffix(".toml").write_text(settings)
    return path


@pytest.fixture
def fault():
    return write_fault


@pytest.fixture
def archive(tmp_path, monkeypatch):
    """The working folder holds faults/at_30.cfg and so on. With zone 1 at 80 %, the first three trip."""
    monkeypatch.chdir(tmp_path)
    for percent in (30, 50, 65, 95):
        write_fault(tmp_path / "faults" / f"at_{percent}.cfg", percent / 100)
    return tmp_path / "faults"
