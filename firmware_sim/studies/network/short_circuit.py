"""The short-circuit study, modelled on IEC 60909."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from firmware_sim.studies import faults
from firmware_sim.studies.faults import Fault
from firmware_sim.studies.findings import Chart, Findings, Sheet, Trace, column
from firmware_sim.studies.inputs import suggest
from firmware_sim.studies.network import checks, thevenin
from firmware_sim.studies.network.model import Network, calling_pandapower
from firmware_sim.studies.network.sources import list_sources, voltage_factor
from firmware_sim.studies.network.transfer import Transfer, transfers
from relaycore.errors import InputError


@dataclass(frozen=True)
class Request:
    """No buses means all of them; no faults means all that the network has data for."""

    buses: Sequence[str] = ()
    faults: Sequence[Fault] = ()
    case: str = "max"
    fault_ohm: float = 0.0
    break_s: float = 0.1
    duration_s: float = 1.0


@dataclass(frozen=True)
class BusImpedance:
    bus: str = column("Bus")
    kv: float = column("kV", "g")
    voltage_factor: float = column("c", ".2f")
    r1_ohm: float = column("R1 Ω", ".6g")
    x1_ohm: float = column("X1 Ω", ".6g")
    r0_ohm: float | None = column("R0 Ω", ".6g")
    x0_ohm: float | None = column("X0 Ω", ".6g")
    sk_mva: float = column("Sk'' MVA", ".2f")


@dataclass(frozen=True)
class FaultCurrent:
    bus: str = column("Bus")
    fault: str = column("Fault")
    ik_ka: float = column("Ik'' kA", ".4f")
    earth_ka: float = column("Earth kA", ".4f")
    kappa: float = column("κ", ".4f")
    ip_ka: float = column("ip kA", ".4f")
    ib_ka: float = column("Ib kA", ".4f")
    idc_ka: float = column("idc kA", ".4f")
    asymmetrical_ka: float = column("Ib asym kA", ".4f")
    ith_ka: float = column("Ith kA", ".4f")


@dataclass(frozen=True)
class Share:
    bus: str = column("Fault at")
    source: str = column("Source")
    ik_ka: float = column("Ik'' kA", ".4f")
    ib_ka: float = column("Ib kA", ".4f")
    terminal_ka: float = column("At its terminals kA", ".4f")


class _Location:
    """One faulted bus."""

    def __init__(
        self,
        network: Network,
        request: Request,
        transfer: Transfer,
        bus: int,
        name: str,
        z1: complex,
        z0: complex | None,
    ) -> None:
        self.network, self.request, self.transfer, self.bus, self.name = network, request, transfer, bus, name
        self.z1, self.z0, self.frequency_hz = z1, z0, network.net.f_hz
        self.kv = float(network.net.bus.vn_kv.at[bus])
        self.factor = voltage_factor(self.kv, request.case, network.lv_tolerance_percent)
        self.source_kv = self.factor * (transfer.unit_kv or self.kv) / math.sqrt(3)
        self.converters = self._converters() if request.case == "max" else []
        # Converters act on every kind of fault as this much more source voltage would.
        self.converter_kv = abs(z1) * sum(share_ka for _, share_ka, _ in self.converters)
        self.peak_r_to_x = transfer.r_to_x(bus, faults.PEAK_FREQUENCY_RATIO, for_peak=True)
        dc_ratio = faults.dc_frequency_ratio(self.frequency_hz * request.break_s)
        self.dc_r_to_x = transfer.r_to_x(bus, dc_ratio, for_peak=False)

    def _converters(self) -> list[tuple[int, float, float]]:
        """The index of each, its part of a bolted three-phase fault and its own current, in kA."""
        rows = [row for row in self.network.live("sgen").itertuples() if self.transfer.feeds(row.bus)]
        gains = self.transfer.converter_gains(self.bus, [row.bus for row in rows])
        own_ka = [row.k * row.sn_mva / math.sqrt(3) / self.network.net.bus.vn_kv.at[row.bus] for row in rows]
        return [(row.Index, gain * ka, ka) for row, gain, ka in zip(rows, gains, own_ka, strict=True)]

    def _loop_r_to_x(self, fault: Fault, r_to_x: float) -> float:
        """R/X of the whole fault loop, given that of the positive-sequence network."""
        z1, fault_ohm = cmath.rect(abs(self.z1), math.atan2(1, r_to_x)), self.request.fault_ohm
        loop = {
            Fault.THREE_PHASE: z1 + fault_ohm,
            Fault.PHASE_PHASE: 2 * z1 + fault_ohm,
            Fault.PHASE_EARTH: 2 * z1 + (self.z0 or 0) + 3 * fault_ohm,
            Fault.TWO_PHASE_EARTH: z1,
        }[fault]
        return max(0.0, loop.real / loop.imag) if loop.imag > 0 else math.inf

    def _machines(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each source's phasor in a three-phase fault, its current at its terminals, and the part left at the break."""
        total_ka = self.source_kv / abs(self.z1 + self.request.fault_ohm)
        referred, terminal = (total_ka * each for each in self.transfer.shares(self.bus))
        left = [
            source.left_at(self.request.break_s, ka) for source, ka in zip(self.transfer.sources, terminal, strict=True)
        ]
        return referred, terminal, np.array(left)

    def impedance(self) -> BusImpedance:
        r0, x0 = (None, None) if self.z0 is None else (self.z0.real, self.z0.imag)
        sk_mva = math.sqrt(3) * self.kv * (self.source_kv + self.converter_kv) / abs(self.z1)
        return BusImpedance(self.name, self.kv, self.factor, self.z1.real, self.z1.imag, r0, x0, sk_mva)

    def current(self, fault: Fault) -> FaultCurrent:
        request, driving_kv = self.request, self.source_kv + self.converter_kv
        currents = faults.fault_currents(fault, driving_kv, self.z1, self.z0, request.fault_ohm)
        ik_ka = currents.largest
        # A converter's current has no offset and does not decay.
        machines_ka = ik_ka * self.source_kv / driving_kv
        kappa = faults.peak_factor(self._loop_r_to_x(fault, self.peak_r_to_x))
        ip_ka = math.sqrt(2) * (ik_ka + (kappa - 1) * machines_ka)
        ib_ka = ik_ka
        if fault is Fault.THREE_PHASE:
            referred, _, left = self._machines()
            ib_ka -= machines_ka * (1 - min(1.0, float(abs(referred @ left) / abs(referred.sum()))))
        dc_left = faults.dc_fraction(self._loop_r_to_x(fault, self.dc_r_to_x), request.break_s, self.frequency_hz)
        idc_ka = math.sqrt(2) * machines_ka * dc_left
        ith_ka = ik_ka * math.sqrt(1 + faults.dc_heat_factor(kappa, request.duration_s, self.frequency_hz))
        return FaultCurrent(
            self.name,
            fault.value,
            ik_ka,
            currents.earth,
            kappa,
            ip_ka,
            ib_ka,
            idc_ka,
            math.hypot(ib_ka, idc_ka),
            ith_ka,
        )

    def shares(self) -> list[Share]:
        rows = [
            Share(self.name, self.network.name(source.table, source.index), abs(phasor), abs(phasor) * left, terminal)
            for source, phasor, terminal, left in zip(self.transfer.sources, *self._machines(), strict=True)
        ]
        scale = abs(self.z1 / (self.z1 + self.request.fault_ohm))
        for index, share_ka, own_ka in self.converters:
            rows.append(Share(self.name, self.network.name("sgen", index), scale * share_ka, scale * share_ka, own_ka))
        # Sources on another island add exactly nothing.
        return [row for row in rows if row.ik_ka]


def _chosen_buses(network: Network, names: dict[int, str], wanted: Sequence[str]) -> list[int]:
    by_name = {name: bus for bus, name in names.items()}
    # A pandapower file's buses also answer to their index.
    known = by_name if network.words else {str(bus): bus for bus in names} | by_name
    for name in wanted:
        if name not in known:
            raise InputError(f"{network.path}: no bus is called {name!r}; {suggest(name, list(by_name))}")
    return list(dict.fromkeys(known[name] for name in wanted)) or list(names)


def _chosen_faults(network: Network, request: Request, notes: list[str]) -> list[Fault]:
    kinds = list(dict.fromkeys(request.faults or Fault))
    if any(kind.to_earth for kind in kinds):
        try:
            checks.check_zero_sequence(network, request.case)
        except checks.MissingData as error:
            if request.faults:
                raise
            notes.append(f"earth faults are left out: {error}")
            return [kind for kind in kinds if not kind.to_earth]
    return kinds


def study(network: Network, request: Request) -> Findings:
    notes: list[str] = []
    names = network.bus_names()
    buses = _chosen_buses(network, names, request.buses)
    conditions = request.case, network.lv_tolerance_percent
    with calling_pandapower(network.path):
        checks.check_short_circuit(network, request.case)
        kinds = _chosen_faults(network, request, notes)
        net = thevenin.faulted_net(network, request.case)
        z0 = thevenin.zero_sequence_ohm(net, *conditions) if any(kind.to_earth for kind in kinds) else {}
        z1 = thevenin.positive_sequence_ohm(net, *conditions)
        fed = [bus for bus in buses if bus in z1]
        networks = transfers(net, list_sources(net, *conditions), fed)
    if dead := [names[bus] for bus in buses if bus not in z1]:
        notes.append(f"no grid or generator feeds {', '.join(map(repr, dead))}")
    places = [_Location(network, request, networks[bus], bus, names[bus], z1[bus], z0.get(bus)) for bus in fed]
    currents = [place.current(kind) for place in places for kind in kinds]
    shares = [share for place in places for share in place.shares()] if request.buses else []
    title = (
        f"{request.case.capitalize()}imum currents through {request.fault_ohm:g} Ω; "
        f"Ib and idc at {request.break_s:g} s, Ith over {request.duration_s:g} s"
    )
    sheets = [
        Sheet("buses", "Impedances at the fault", [place.impedance() for place in places]),
        Sheet("faults", title, currents),
        Sheet("sources", "Shares of a three-phase fault, referred to its bus", shares),
    ]
    bars = [
        Trace(kind.value, [names[bus] for bus in fed], [row.ik_ka for row in currents if row.fault == kind], "bar")
        for kind in kinds
    ]
    return Findings(sheets, [Chart("Initial short-circuit current", "Bus", "Ik'', kA", bars)], notes)
