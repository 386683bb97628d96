import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_sim.records import open_feed, read_record, rows
from relaycore.errors import InputError

PEAK, LOST = 30000, -32768


def wave(time_s):
    return PEAK * np.sin(2 * np.pi * 50 * time_s + 0.4)


def feed_of(path, width=1, **options):
    return open_feed(read_record(path), range(1, width + 1), ["current"] * width, 50, **options)


def joined(stretch):
    return [np.concatenate(part) for part in zip(*stretch.blocks(), strict=True)]


def error_of(stretch):
    samples = joined(stretch)[1][:, 0]
    return np.abs(samples - wave(stretch.start_s + np.arange(len(samples)) / stretch.rate_hz)).max() / PEAK


def times_at(rates):
    steps = np.concatenate([np.full(count, 1 / rate) for rate, count in rates])
    return np.cumsum(steps) - steps[0]


@pytest.mark.parametrize(
    ("unit", "tail", "options", "factor"),
    [
        ("kA", "1000,5,P", {}, 1000),
        ("кА", "1000,5,P", {}, 1000),
        ("milliamperes", "1000,5,s", {}, 0.2),
        ("A", "1000,5,P", {"values": "secondary", "ratios": [80]}, 1),
        ("A", "1,1,S", {"ratios": [80]}, 80),
        ("A", "1,1,S", {"values": "primary", "ratios": [80]}, 1),
        ("A", "", {"ratios": [80]}, 1),
        ("A", "", {"values": "secondary", "ratios": [80]}, 80),
    ],
)
def test_values_become_primary(comtrade_file, unit, tail, options, factor):
    feed = feed_of(comtrade_file(np.full(20, 100), unit=unit, tail=tail), **options)
    assert joined(feed.stretches[0])[1] == pytest.approx(100 * factor)


def test_unflagged_values_at_a_secondary_level_warn(comtrade_file):
    assert "implausibly small" in feed_of(comtrade_file(np.full(20, 3), tail=""), ratios=[400]).warnings[0]


def test_channels_are_found_forgivingly_or_the_error_helps(comtrade_file):
    path = comtrade_file(np.tile([1, 2, 3], (20, 1)))
    path.write_text(path.read_text().replace("IC", "IA"))
    record = read_record(path)
    assert joined(open_feed(record, [" i b", 3], ["current"] * 2, 50).stretches[0])[1][0].tolist() == [2, 3]
    for name, kind, message in [
        ("IB2", "current", "nearest names are 'IB'"),
        ("IA", "current", "channels 1 and 3"),
        (0, "current", "1 to 3"),
        ("IB", "voltage", "is in A, so it is no voltage"),
    ]:
        with pytest.raises(InputError, match=message):
            open_feed(record, [name], [kind], 50)


@pytest.mark.parametrize("rates", [[(4800, 100), (600, 60)], [(600, 60), (5000, 99)], [(500_000, 3000), (600, 30)]])
def test_a_change_of_rate_stays_in_one_accurate_stretch(comtrade_file, rates):
    ends = np.cumsum([count for _, count in rates])
    path = comtrade_file(wave(times_at(rates)), [(rate, end) for (rate, _), end in zip(rates, ends, strict=True)])
    (stretch,) = feed_of(path).stretches
    assert stretch.rate_hz == max(rates)[0]
    # The very first samples have no past to lean on.
    assert error_of(stretch) < 0.005


def test_stamps_tell_which_rate_spans_the_change(comtrade_file):
    times = np.concatenate([np.arange(100) / 4000, 0.025 + np.arange(50) / 1000])
    (stretch,) = feed_of(comtrade_file(wave(times), [(4000, 100), (1000, 150)], stamps=times * 1e6)).stretches
    assert error_of(stretch) < 0.001


def test_rounded_stamps_count_as_uniform_and_tracked_ones_are_resampled(comtrade_file):
    times = np.arange(500) / 4800
    (stretch,) = feed_of(comtrade_file(wave(times), [], stamps=times * 1e6)).stretches
    assert np.array_equal(joined(stretch)[1][:, 0], np.rint(wave(times)))
    times = np.cumsum(1 / np.linspace(800, 590, 500)) - 1 / 800
    (stretch,) = feed_of(comtrade_file(wave(times), [], stamps=times * 1e6)).stretches
    assert error_of(stretch) < 0.005


@given(st.floats(-1500, 1500))
def test_skew_is_taken_out(comtrade_file, monkeypatch, skew_us):
    monkeypatch.setattr(rows, "BLOCK_SAMPLES", 30)
    times = np.arange(100) / 1600
    path = comtrade_file(np.column_stack([wave(times), wave(times + skew_us / 1e6)]), skews=[0, skew_us])
    samples = joined(feed_of(path, 2).stretches[0])[1]
    assert np.abs(samples[:, 0] - samples[:, 1]).max() < 3e-4 * PEAK


@given(st.integers(30, 190), st.integers(16, 70))
def test_no_output_depends_on_a_later_sample_or_on_the_blocks(comtrade_file, cut, block_samples):
    times = times_at([(2000, 100), (900, 100)])
    stored = np.column_stack([wave(times)] * 2)
    altered = np.where(np.arange(200)[:, None] >= cut, 77, stored)
    fed = []
    for values, size in ((stored, 1000), (altered, 1000), (stored, block_samples)):
        values[[60, 61, 62, 63, 64, 150], 0] = LOST
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(rows, "BLOCK_SAMPLES", size)
            path = comtrade_file(values, [(2000, 100), (900, 200)], skews=[0, 130])
            fed.append(joined(feed_of(path, 2).stretches[0]))
    known = fed[0][0] < times[cut] - 1e-9
    assert known.any()
    assert np.array_equal(fed[0][1][known], fed[1][1][known])
    assert np.all(np.diff(fed[0][0]) >= 0)
    np.testing.assert_allclose(fed[2][1], fed[0][1], atol=1e-6)


def test_a_short_loss_is_bridged_and_a_long_one_ends_the_stretch(comtrade_file):
    stored = wave(np.arange(400) / 1600)
    stored[50:58] = stored[200:230] = LOST
    feed = feed_of(comtrade_file(stored))
    assert [(round(s.start_s * 1600), round(s.end_s * 1600)) for s in feed.stretches] == [(0, 199), (230, 399)]
    assert error_of(feed.stretches[0]) < 1e-4
    assert "bridged" in feed.warnings[0]
    assert "afresh" in feed.warnings[1]


@pytest.mark.parametrize("declared", [False, True])
def test_missing_rows_are_bridged_and_a_gap_ends_the_stretch(comtrade_file, declared):
    times = np.delete(np.arange(900), [50, 51, *range(400, 500)]) / 1600
    feed = feed_of(comtrade_file(wave(times), None if declared else [], stamps=times * 1e6))
    assert [stretch.start_s for stretch in feed.stretches] == pytest.approx([0, 500 / 1600])
    assert max(map(error_of, feed.stretches)) < 1e-4


def test_envelopes_never_reach_the_relay(comtrade_file):
    feed = feed_of(comtrade_file([1] * 64 + [999] * 10 + [1] * 64, [(3200, 64), (50, 74), (3200, 138)]))
    assert [joined(stretch)[1].tolist() for stretch in feed.stretches] == [[[1]] * 64] * 2
    assert "too few for a waveform" in feed.warnings[0]
    with pytest.raises(InputError, match="no waveform"):
        feed_of(comtrade_file([1] * 64, [(50, 64)]))


def test_every_spelling_feeds_the_same_event(shared):
    def samples_at(path):
        feed = open_feed(read_record(path), range(1, 7), ["voltage"] * 3 + ["current"] * 3, 50)
        times, samples = joined(*feed.stretches)
        return samples[(times > 0.0101) & (times < 0.2001)]

    clean = samples_at(shared / "records/spellings/ascii.cfg")
    for path in (shared / "records/spellings").glob("*.cf?"):
        assert (np.abs(samples_at(path) - clean) / np.abs(clean).max(axis=0)).max() < 1e-3, path.name
