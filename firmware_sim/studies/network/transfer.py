"""What pandapower does not report: each source's share of a fault current, and R/X at other frequencies.

The branches come from pandapower's internal model, and this is the only file that reaches into it.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pandapower.pypower.idx_brch import BR_R, BR_X, F_BUS, T_BUS, TAP
from pandapower.pypower.idx_bus import BASE_KV
from pandapower.pypower.idx_bus_sc import K_G, K_SG, V_G
from pandapower.shortcircuit.ppc_conversion import _create_k_updated_ppci, _init_ppc
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu

from firmware_sim.studies.network.sources import Source

Phasors = NDArray[np.complex128]


class Transfer:
    """The positive-sequence network in per unit of 1 MVA, with the correction factors for one group of faults."""

    def __init__(self, case: Any, nodes: Any, sources: Sequence[Source], faulted_unit: int | None) -> None:
        branches, buses = case["branch"].real, case["bus"].real
        self._nodes, self._kv = nodes, buses[:, BASE_KV]
        self._from, self._to = branches[:, F_BUS].astype(int), branches[:, T_BUS].astype(int)
        self._series, self._tap = branches[:, BR_R] + 1j * branches[:, BR_X], branches[:, TAP]
        # A fault inside a station unit is driven by the generator's rated voltage.
        self.unit_kv = None if faulted_unit is None else float(buses[faulted_unit, V_G])
        self.sources = [source for source in sources if self.feeds(source.bus)]
        self._at = nodes[[source.bus for source in self.sources]]
        factors = [
            buses[node, K_G if node == faulted_unit else K_SG] if source.table == "gen" else math.nan
            for source, node in zip(self.sources, self._at, strict=True)
        ]
        ohms = np.array([source.ohm for source in self.sources]) * np.nan_to_num(factors, nan=1.0)
        self._shunts = ohms / self._kv[self._at] ** 2
        self._solvers: dict[tuple[float, bool], Any] = {}
        self._no_load = self._no_load_voltages()

    def feeds(self, bus: int) -> bool:
        return bool(0 <= self._nodes[bus] < len(self._kv))

    def _no_load_voltages(self) -> NDArray[np.float64]:
        """The voltages that the rated ratios set, by which a current is referred from one bus to another."""
        neighbours: list[list[tuple[int, float]]] = [[] for _ in self._kv]
        for start, end, tap in zip(self._from, self._to, self._tap, strict=True):
            neighbours[start].append((end, 1 / tap))
            neighbours[end].append((start, tap))
        voltages = np.zeros(len(self._kv))
        for root in range(len(voltages)):
            waiting = [(root, 1.0)]
            for node, voltage in waiting:
                if not voltages[node]:
                    voltages[node] = voltage
                    waiting += [(other, voltage * ratio) for other, ratio in neighbours[node]]
        return voltages

    def _column(self, bus: int, frequency_ratio: float = 1.0, for_peak: bool = False) -> Phasors:
        """The bus's column of the impedance matrix, with every reactance scaled."""
        if (frequency_ratio, for_peak) not in self._solvers:
            resistances = [
                source.peak_r_to_x * shunt.imag if for_peak and source.peak_r_to_x else shunt.real
                for source, shunt in zip(self.sources, self._shunts, strict=True)
            ]
            shunts = 1 / (np.array(resistances) + 1j * frequency_ratio * self._shunts.imag)
            series = 1 / (self._series.real + 1j * frequency_ratio * self._series.imag)
            values = np.concatenate([series / self._tap**2, series, -series / self._tap, -series / self._tap, shunts])
            rows = np.concatenate([self._from, self._to, self._from, self._to, self._at])
            columns = np.concatenate([self._from, self._to, self._to, self._from, self._at])
            matrix = coo_array((values, (rows, columns)), shape=(len(self._kv),) * 2)
            self._solvers[frequency_ratio, for_peak] = splu(matrix.tocsc())
        injected = np.zeros(len(self._kv), complex)
        injected[self._nodes[bus]] = 1
        return np.asarray(self._solvers[frequency_ratio, for_peak].solve(injected))

    def r_to_x(self, bus: int, frequency_ratio: float, for_peak: bool) -> float:
        """R/X by the method of the equivalent frequency."""
        impedance = self._column(bus, frequency_ratio, for_peak)[self._nodes[bus]]
        return max(0.0, float(frequency_ratio * impedance.real / impedance.imag)) if impedance.imag > 0 else math.inf

    def shares(self, bus: int) -> tuple[Phasors, NDArray[np.float64]]:
        """For 1 kA into a fault at the bus: what each source adds to it, and the kA at its own terminals."""
        node = self._nodes[bus]
        currents = self._column(bus)[self._at] / self._shunts
        referred = currents * self._no_load[self._at] / self._no_load[node]
        return referred, np.abs(currents) * self._kv[node] / self._kv[self._at]

    def converter_gains(self, bus: int, converter_buses: Sequence[int]) -> NDArray[np.float64]:
        """The kA in a bolted fault at the bus for each kA that a converter injects."""
        node, others = self._nodes[bus], self._nodes[list(converter_buses)]
        column = np.abs(self._column(bus))
        return np.asarray(column[others] / column[node] * self._kv[others] / self._kv[node])


def transfers(net: Any, sources: Sequence[Source], buses: Sequence[int]) -> dict[int, Transfer]:
    """The network for a fault at each bus. `net` must just have been through calc_sc, which sets its options."""
    _, uncorrected = _init_ppc(net)
    nodes = net._pd2ppc_lookups["bus"]
    _, outside, inside = _create_k_updated_ppci(net, uncorrected, ppci_bus=np.unique(nodes[list(buses)]))
    # A fault between a station's generator and its transformer has correction factors of its own.
    in_units = {node: Transfer(case, nodes, sources, node) for node, case in inside.items()}
    elsewhere = Transfer(outside, nodes, sources, None)
    return {bus: in_units.get(nodes[bus], elsewhere) for bus in buses}
