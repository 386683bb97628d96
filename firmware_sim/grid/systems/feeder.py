"""A medium-voltage bus with two feeders."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from firmware_sim.grid.systems.base import System, Tables, pair, phases
from firmware_sim.grid.tables.probes import Ct

# ACSR of 50 mm² copper equivalent.
_Z1_OHM_PER_KM, _Z0_OHM_PER_KM = 0.404 + 0.386j, 0.552 + 1.584j
_C1_NF_PER_KM, _C0_NF_PER_KM = 10.22, 4.587


@dataclass(frozen=True, kw_only=True)
class FeederSystem(System):
    """::

        source ── bus ─[BF]── feeder ── feeder end ── load
                   ├───[BO]── other ─── other end ─── load
                   └── cables (the capacitance of the rest of the network)

    Relay "F" reads VA to IC; relay "O" reads VA to VC and IOA to IOC.
    IN is a core-balance CT on the first feeder, and VN the sum of the voltages.
    """

    kv: float = 20
    source_ohm: complex = 0.096 + 3.19856j  # a 25 MVA transformer of 20 % on a stiff grid
    earthing: Literal["solid", "resistor", "isolated", "petersen"] = "resistor"
    resistor_ohm: float = 12
    coil_tuning: float = 1.05  # the coil's current against the network's capacitive current
    coil_loss: float = 0.05  # the active current against the coil's
    cables_a: float = 50  # the earth-fault current from the rest of the network
    length_km: float = 20
    z1_ohm_per_km: complex = _Z1_OHM_PER_KM
    z0_ohm_per_km: complex = _Z0_OHM_PER_KM
    c1_nf_per_km: float = _C1_NF_PER_KM
    c0_nf_per_km: float = _C0_NF_PER_KM
    load_mw: float = 2  # on each feeder
    ct_ratio: str = "200:5"
    ct: Ct | None = None
    with_voltages: bool = True
    delta_vts: bool = False  # the relays read V2AB and V2BC in place of VA to VC
    both_feeders: bool = False  # adds relay "O"

    def _network(self, named: Collection[str]) -> Tables:
        span = {
            "length_km": self.length_km,
            "z1_ohm": pair(self.z1_ohm_per_km * self.length_km),
            "z0_ohm": pair(self.z0_ohm_per_km * self.length_km),
            "c1_nf_per_km": self.c1_nf_per_km,
            "c0_nf_per_km": self.c0_nf_per_km,
        }
        feeders = {"feeder": "BF", "other": "BO"}
        demand = {"kv": self.kv, "mw": self.load_mw, "mvar": self.load_mw / 3}
        loads = [{"name": f"{name} load", "bus": f"{name} end", **demand} for name in feeders if self.load_mw]
        if self.cables_a:
            mvar = self.cables_a * self._phase_v / 1e6
            cables = {"kv": self.kv, "mw": 0.01 * mvar, "mvar": -mvar, "connection": "earthed-wye"}
            loads.append({"name": "cables", "bus": "bus", **cables})
        current = {"bus": "bus", "ratio": self.ct_ratio}
        source = self._source("source", "bus", self.kv, self.source_ohm, self.source_ohm, earthing=self._earthing())
        return {
            "source": [{**source, "damping": 0.3}],
            "line": [{"name": name, "buses": [f"{name} start", f"{name} end"], **span} for name in feeders],
            "breaker": [{"name": breaker, "buses": ["bus", f"{name} start"]} for name, breaker in feeders.items()],
            "load": loads,
            "probe": [
                {"name": "V", "bus": "bus", "ratio": self._vt_ratio},
                {"name": "I", "into": "BF", "ct": self.ct, **current},
                {"name": "IN", "into": "BF", "connection": "residual", **current},
                *([{"name": "IO", "into": "BO", "ct": self.ct, **current}] if self.both_feeders else []),
                {"name": "VN", "bus": "bus", "connection": "residual"},
                *([{"name": "V2", "bus": "bus", "connection": "AB"}] if self.delta_vts else []),
            ],
        }

    @property
    def _phase_v(self) -> float:
        return self.kv * 1000 / math.sqrt(3)

    @property
    def _vt_ratio(self) -> str:
        return f"{self.kv * 1000:.0f}:100"

    @property
    def capacitive_a(self) -> float:
        """The current of a solid earth fault if the neutral were isolated."""
        farads = 2 * self.length_km * self.c0_nf_per_km * 1e-9
        return self.cables_a + 3 * math.tau * self.frequency_hz * farads * self._phase_v

    def _earthing(self) -> Tables:
        if self.earthing == "petersen":
            coil_ohm = self._phase_v / (self.coil_tuning * self.capacitive_a)
            return {"kind": "petersen", "reactance_ohm": coil_ohm, "resistance_ohm": coil_ohm / self.coil_loss}
        return {"kind": self.earthing, "resistance_ohm": self.resistor_ohm if self.earthing == "resistor" else None}

    def _relays(self) -> dict[str, tuple[Tables, list[str]]]:
        voltages = {"vt": self._vt_ratio, "voltages": phases("V")} if self.with_voltages else {}
        if voltages and self.delta_vts:
            voltages |= {"vt_connection": "delta", "voltages": ["V2AB", "V2BC"]}
        nameplate = {"kv": self.kv, "earthing": self.earthing, "ct": self.ct_ratio, **voltages}
        return {
            name: ({"feeder": {**nameplate, "currents": phases(probe)}}, [f"B{name}"])
            for name, probe in (("F", "I"), ("O", "IO"))[: 1 + self.both_feeders]
        }
