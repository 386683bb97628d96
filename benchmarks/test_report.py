"""What the report of a long record costs."""

import time
import tracemalloc

from tests.report.events import HEALTHY, LOAD, VOLTS, line_fault, replayed, settings_of, waves

RATE_HZ = 9600


def test_the_report_of_a_minute(benchmark, tmp_path):
    samples = waves(HEALTHY, line_fault(1.0, start_s=30.0), (30.1, VOLTS, LOAD), duration_s=60, rate_hz=RATE_HZ)
    result, path = replayed(tmp_path, samples, settings_of(), rate_hz=RATE_HZ), tmp_path / "report.html"
    tracemalloc.start()
    result.write_report(path)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()

    def write():
        result.trace = None
        result.write_report(path)

    start_s = time.process_time()
    benchmark.pedantic(write, rounds=1)
    print(
        f"\n{len(samples):,} samples: {time.process_time() - start_s:.2f} s of CPU, a page of "
        f"{path.stat().st_size / 1e6:.1f} MB, {peak_bytes / len(samples):.0f} bytes of memory a sample"
    )
    assert path.stat().st_size < 8e6
