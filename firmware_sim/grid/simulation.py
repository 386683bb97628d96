"""Runs a scenario."""

import numpy as np

from firmware_sim.grid.circuit import Terms
from firmware_sim.grid.closed_loop import ClosedLoop
from firmware_sim.grid.equations import Equations, Phasors, Solved
from firmware_sim.grid.instruments import build_instruments, probe_weights
from firmware_sim.grid.models.network import build_circuit
from firmware_sim.grid.result import Result
from firmware_sim.grid.scenario import Scenario
from firmware_sim.grid.solver.loop import SIGNAL_CHANGED, SWITCH_MOVES, run_steps
from firmware_sim.grid.solver.state import CLOCK, CORE, Network
from firmware_sim.grid.sources import initial_phasors, source_records
from firmware_sim.grid.switchboard import Switchboard
from relaycore.errors import InputError

# Python sees Ctrl-C only between calls of the compiled loop.
_STEPS_PER_CALL = 20_000
_DEAD_PU = 1e-3


def simulate(scenario: Scenario, with_relays: bool = True) -> Result:
    """Simulates the scenario from its steady state. Without its relays, only scheduled switching happens."""
    return _Simulation(scenario if with_relays else scenario.model_copy(update={"relay": (), "channel": ()})).run()


class _Simulation:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.circuit = build_circuit(scenario)
        self.equations = Equations(self.circuit, scenario.step_s)
        self.probes = probe_weights(scenario, self.equations)
        self.switchboard = Switchboard(self.circuit.switches)
        self.loop = ClosedLoop(scenario, self.switchboard)
        self.solved = self._solve()
        self.network = self._empty_network()
        self._start_in_steady_state()

    def run(self) -> Result:
        scenario, clock = self.scenario, self.network.clock[0]
        last_step = (scenario.sample_count - 1) * scenario.steps_per_sample
        while clock["step"] <= last_step:
            clock["last_step"] = min(last_step, clock["step"] + _STEPS_PER_CALL)
            reason = run_steps(self.network, self.solved.topology, self.instruments, self.loop.control)
            last_s = float(clock["step"] - 1) * scenario.step_s
            if reason == SWITCH_MOVES:
                time_s = last_s + float(clock["switched_at"]) * scenario.step_s
                self.loop.reopen(self.switchboard.move(time_s), time_s)
                self.solved = self._solve()
            elif reason == SIGNAL_CHANGED:
                self.loop.obey(last_s)
                if scenario.stop_after_trip_s is not None and self.loop.all_have_tripped:
                    last_step = min(last_step, round((last_s + scenario.stop_after_trip_s) / scenario.step_s))
        samples = self.instruments.record[: last_step // scenario.steps_per_sample + 1]
        if not np.isfinite(samples[-1]).all():
            worst = scenario.channel_names[int(np.argmin(np.isfinite(samples[-1])))]
            raise InputError(f"the solution at channel {worst!r} grows without limit; check the parts around it")
        return Result(scenario, samples, self.switchboard.operations, self.loop.runs(len(samples)))

    def _solve(self) -> Solved:
        return self.equations.solve(self.switchboard.records["closed"], *self.probes)

    def _empty_network(self) -> Network:
        scenario, equations, topology = self.scenario, self.equations, self.solved.topology
        clock = np.zeros(1, CLOCK)
        clock["step_s"], clock["steps_per_sample"], clock["switched_at"] = (
            scenario.step_s,
            scenario.steps_per_sample,
            -1,
        )
        clock["history_count"], clock["input_count"] = equations.history_count, equations.input_count
        cores = [(c.remanence_wb, c.knee_wb, c.knee_width_wb, c.saturated_h, 0.0, 0) for c in self.circuit.cores]
        stretches, oscillators = source_records(scenario, self.circuit)
        input_count, output_count = topology.outputs.shape
        return Network(
            clock=clock,
            stretches=stretches,
            oscillators=oscillators,
            cores=np.array(cores, CORE),
            switches=self.switchboard.records,
            inputs=np.zeros(input_count),
            inputs_before=np.zeros(input_count),
            outputs=np.zeros(output_count),
            outputs_before=np.zeros(output_count),
            stored=np.zeros(topology.stored.shape[1]),
            stored_after=np.zeros(topology.stored.shape[1]),
            newton=np.zeros((len(cores), len(cores) + 1)),
        )

    def _start_in_steady_state(self) -> None:
        """Sets everything as it stood one step before the first sample."""
        network, equations, topology = self.network, self.equations, self.solved.topology
        steady = {
            omega: equations.steady_inputs(topology, omega, oscillators)
            for omega, oscillators in initial_phasors(network.stretches, network.oscillators).items()
        }
        for omega, inputs in steady.items():
            network.inputs[: len(inputs)] += (inputs * np.exp(-1j * omega * equations.step_s)).real
        network.outputs[:] = network.inputs @ topology.outputs
        first_probe = equations.history_count + len(network.switches)
        to_probes = topology.outputs[: equations.input_count, first_probe : first_probe + len(self.probes[0])]
        self.instruments = build_instruments(self.scenario, {omega: steady[omega] @ to_probes for omega in steady})
        self._schedule(*next(iter(steady.items())))

    def _schedule(self, omega: float, inputs: Phasors) -> None:
        voltages = self.solved.node_voltages @ inputs
        first_emf = complex(inputs[self.equations.history_count + 1])

        def voltage_of(terms: Terms) -> complex:
            voltage = complex(self.equations.weights([terms])[0] @ voltages)
            return voltage if abs(voltage) > _DEAD_PU * np.abs(voltages).max() else first_emf

        self.switchboard.schedule(voltage_of, omega)
