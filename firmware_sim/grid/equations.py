"""The nodal equations, solved once for each position of the switches so that a time step is one matrix product.

Each inductor and capacitor is a conductance beside a history current. The trapezoidal rule over a step and backward
Euler over half a step give the same conductance, and differ only in the history that they hand on.

    inputs  = [history currents, cos and sin of each oscillator, saturation currents]
    outputs = [next history currents, switch currents, probes]
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from firmware_sim.grid.circuit import Circuit, Matrix, Terms
from firmware_sim.grid.solver.state import Topology, padded
from relaycore.errors import InputError

Phasors = NDArray[np.complex128]

# Insulation: it gives a voltage to nodes that open switches leave floating.
_LEAKAGE_SIEMENS = 1e-8


class Solved(NamedTuple):
    topology: Topology
    node_voltages: Matrix  # from the inputs


class Equations:
    def __init__(self, circuit: Circuit, step_s: float) -> None:
        self.circuit, self.step_s = circuit, step_s
        self.incidence = self.weights(circuit.terms)
        self._discretise()
        self._place_inputs()
        self._switch_branches = np.array([switch.branch for switch in circuit.switches], dtype=int)
        self._switch_siemens = np.array([switch.conductance for switch in circuit.switches])

    def weights(self, sums: list[Terms]) -> Matrix:
        """A row of node weights for each sum."""
        matrix = np.zeros((len(sums), len(self.circuit.node_parts) + 1))
        for row, terms in enumerate(sums):
            for node, weight in terms:
                matrix[row, node] += weight
        return matrix[:, :-1].copy()  # the last column took the ground's terms

    def _discretise(self) -> None:
        size = len(self.incidence)
        conductance, euler_by_current = np.zeros((size, size)), np.zeros((size, size))
        kind = np.zeros(size)  # 1 for an inductor, -1 for a capacitor
        for block in self.circuit.blocks:
            own = block.branches
            if block.inductance is not None and block.resistance is not None:
                reactive_ohms = block.inductance * (2 / self.step_s)
                conductance[own, own] = np.linalg.inv(block.resistance + reactive_ohms)
                euler_by_current[own, own] = conductance[own, own] @ reactive_ohms
                kind[own] = 1
            elif block.capacitance is not None:
                conductance[own, own] = block.capacitance * (2 / self.step_s)
                kind[own] = -1
            else:
                conductance[own, own] = block.conductance
        self._conductance = conductance
        self._reactive = np.flatnonzero(kind)
        self._euler_by_current = euler_by_current[self._reactive]
        self._is_capacitor = kind[self._reactive, None] < 0
        self.history_count = len(self._reactive)

    def _place_inputs(self) -> None:
        first_core = self.history_count + 2 * len(self.circuit.oscillators)
        self.input_count = first_core + len(self.circuit.cores)
        self._emfs = np.zeros((len(self.incidence), self.input_count))
        self._injected = np.zeros_like(self._emfs)
        self._injected[self._reactive, np.arange(self.history_count)] = 1
        for index, oscillator in enumerate(self.circuit.oscillators):
            column, phasors = self.history_count + 2 * index, np.array(oscillator.phasors_v)
            self._emfs[oscillator.branches, column] = phasors.imag
            self._emfs[oscillator.branches, column + 1] = phasors.real
        for index, core in enumerate(self.circuit.cores):
            self._injected[core.saturation_branch, first_core + index] = 1

    def solve(self, closed: NDArray[np.int64], by_voltage: Matrix, by_current: Matrix) -> Solved:
        """The probes are `by_voltage` times the node voltages plus `by_current` times the branch currents."""
        conductance, incidence = self._conductance, self.incidence
        conductance[self._switch_branches, self._switch_branches] = self._switch_siemens * closed
        admittance = incidence.T @ conductance @ incidence
        # Beside a closed switch, less than this would be lost in rounding.
        admittance[np.diag_indices_from(admittance)] += _LEAKAGE_SIEMENS + 1e-14 * admittance.diagonal().max()
        try:
            voltages = np.linalg.solve(admittance, -incidence.T @ (conductance @ self._emfs + self._injected))
        except np.linalg.LinAlgError:
            worst = int(np.abs(np.linalg.svd(admittance)[2][-1]).argmax())
            raise InputError(f"the network is singular at {self.circuit.node_parts[worst]!r}") from None
        conducted = conductance @ (incidence @ voltages + self._emfs)
        currents = conducted + self._injected
        euler = np.where(self._is_capacitor, -conducted[self._reactive], self._euler_by_current @ currents)
        # The trapezoidal rule is a half step of backward Euler, extrapolated to the whole step.
        trapezoidal = 2 * euler - self._injected[self._reactive]
        probes = by_voltage @ voltages + by_current @ currents
        flux = np.zeros((len(self.circuit.cores), self.input_count))
        for index, core in enumerate(self.circuit.cores):
            flux[index] = core.inductance_h * currents[core.linear_branch]
        outputs = np.vstack([trapezoidal, currents[self._switch_branches], probes])
        return Solved(Topology(padded(outputs.T), padded(euler.T), flux), np.asarray(voltages, float))

    def steady_inputs(self, topology: Topology, omega: float, oscillators: Phasors) -> Phasors:
        """The phasors of the inputs that repeat exactly from step to step, below the knee of every core."""
        count = self.history_count
        inputs = np.zeros(self.input_count, dtype=complex)
        inputs[count : count + len(oscillators)] = oscillators
        history = topology.outputs[: self.input_count, :count].T
        turn = np.exp(1j * omega * self.step_s) if omega else 1 + 1e-12  # at DC, a loop of pure inductors is singular
        inputs[:count] = np.linalg.solve(turn * np.eye(count) - history[:, :count], history @ inputs)
        return inputs
