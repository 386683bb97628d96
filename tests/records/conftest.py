import numpy as np
import pytest


@pytest.fixture
def comtrade_file(tmp_path):
    """Writes a record without the product's writer. `stored` is (samples, channels) of whole numbers."""

    def write(stored, rates=None, stamps=None, tail="1000,1,P", unit="A", skews=None, form="BINARY", station=b"Bay"):
        stored = np.asarray(stored).reshape(len(stored), -1)
        count, width = stored.shape
        rates = [(1600, count)] if rates is None else rates
        lines = [f"{width},{width}A,0D"]
        for k in range(width):
            lines.append(f"{k + 1},I{'ABCDEF'[k]},,,{unit},1,0,{skews[k] if skews else 0},-32767,32767,{tail}")
        lines += ["50", str(len(rates)), *(f"{rate},{end}" for rate, end in rates or [(0, count)])]
        lines += ["25/03/2024,10:00:00.000000", "25/03/2024,10:00:00.100000", form, "1"]
        path = tmp_path / "r.cfg"
        path.write_bytes(station + b",unit,1999\r\n" + "\r\n".join(lines).encode())
        rows = np.zeros(count, [("n", "<u4"), ("t", "<u4"), ("v", "<i2", (width,))])
        rows["n"], rows["v"] = np.arange(1, count + 1), np.rint(stored)
        rows["t"] = 0 if stamps is None else np.rint(stamps) % 2**32
        if form == "ASCII":
            np.savetxt(path.with_suffix(".dat"), np.column_stack([rows["n"], rows["t"], rows["v"]]), "%d", ",")
        else:
            rows.tofile(path.with_suffix(".dat"))
        return path

    return write
