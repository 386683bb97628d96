import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_sim.report.plots.thinning import extreme_rows
from relaycore import InputError, Relay
from tests.report.events import HEALTHY, LOAD, RATE_HZ, VOLTS, Z1, line_fault, replayed, settings_of, waves


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return replayed(tmp_path_factory.mktemp("event"), waves(HEALTHY, line_fault(0.5)), settings_of())


def named(figure, name):
    return next(trace for trace in figure.data if trace.name == name)


def test_the_arrays_are_those_of_the_relay_itself(result):
    run = Relay(result.settings, RATE_HZ).run(np.column_stack(list(result.waveforms.values())))
    assert list(result.signals) == list(run.initial)
    for label, states in result.signals.items():
        assert np.array_equal(states, run.signal(label)), label
    assert result.time_s[result.signals["TRIP"].argmax()] == result.trip_time_s
    assert abs(result.quantities["IA"][-1]) == pytest.approx(abs(line_fault(0.5)[2][0]), rel=0.005)


def test_the_data_frame_has_every_array_under_its_own_name(result):
    pytest.importorskip("pandas")
    frame = result.dataframe()
    assert frame.shape == (1600, 6 + len(result.quantities) + len(result.signals))
    assert frame["TRIP"].idxmax() == result.trip_time_s
    assert frame["IA_wave"].iloc[0] == pytest.approx(300 * 2**0.5)


def test_the_data_frame_says_what_it_lacks(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        result.dataframe()


def test_the_impedance_path_ends_at_the_fault_inside_a_circle_through_the_reach(result):
    figure = result.figures()["impedance"]
    path, zone = named(figure, "AB"), named(figure, "Zone 1")
    assert complex(path.x[-1], path.y[-1]) == pytest.approx(0.5 * Z1, rel=0.01)
    assert np.abs(zone.x + 1j * zone.y - 0.4 * Z1) == pytest.approx(0.4 * abs(Z1), rel=1e-4)


def test_the_phasors_are_those_of_the_chosen_instant(result):
    before, during = (named(result.figures(at_s)["phasors"], "IB") for at_s in (0.1, 0.4))
    assert (before.r[1], before.theta[1]) == pytest.approx((300, -120), rel=0.01)
    assert during.theta[1] == pytest.approx(-120 - np.angle(Z1, deg=True) + 360, abs=1)
    with pytest.raises(InputError, match="must be from 0 to"):
        result.figures(7.0)


def test_a_minute_is_drawn_with_every_sample_at_the_fault_and_every_peak(tmp_path):
    samples = waves(HEALTHY, line_fault(0.5, start_s=40.0), (40.1, VOLTS, LOAD), duration_s=60)
    samples[12_345, 3] = -600.0
    result = replayed(tmp_path, samples, settings_of())
    current = named(result.figures()["timeline"], "IA")
    assert len(current.x) < 12_000
    assert np.count_nonzero((current.x > 39.9501) & (current.x < 40.1501)) == 0.2 * RATE_HZ
    assert current.y[current.x < 10].min() == pytest.approx(-0.6)
    result.write_report(tmp_path / "minute.html")
    assert (tmp_path / "minute.html").stat().st_size < 7e6


@given(st.lists(st.floats(-9, 9) | st.just(np.nan), min_size=1, max_size=60), st.integers(1, 9))
def test_thinning_keeps_the_extremes_of_every_interval(values, stride):
    values, starts = np.array(values), np.arange(0, len(values), stride)
    rows = extreme_rows(values, starts)
    for start in starts:
        kept = values[rows[(rows >= start) & (rows < start + stride)]]
        assert 1 <= len(kept) <= 3
        for extreme in (np.fmin, np.fmax):
            np.testing.assert_equal(extreme.reduce(kept) + 0.0, extreme.reduce(values[start : start + stride]) + 0.0)


def test_importing_the_call_loads_no_plotting():
    code = "import sys; from firmware_sim import replay; print({'plotly', 'pandas', 'jinja2'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
