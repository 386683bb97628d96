"""From the transformer relay's inputs to the currents of its differential zone."""

import math

from relaycore.elements.zone_currents import largest_of
from relaycore.kernel import kernel
from relaycore.measure.clock import Clock
from relaycore.measure.dft import phasor_of, slide, transform
from relaycore.measure.frequency import MEASURING_INDEX, track_frequency
from relaycore.measure.front_end import LANES, interpolate
from relaycore.measure.phasor import magnitude, scaled, squared
from relaycore.measure.sequence import NEXT_PHASE, PHASES, PREVIOUS_PHASE, set_phases
from relaycore.relays.transformer_records import (
    DIFFERENCE_RESTRAINT,
    MAXIMUM_RESTRAINT,
    MOST_WINDINGS,
    Bank,
    BankConfig,
    TransformerConfig,
    TransformerState,
    WindingConfig,
)

DIFFERENTIAL_LANES = 4
TRACKING_PU = 0.04


@kernel
def measure_bank(config: TransformerConfig, lanes: BankConfig, bank: Bank, clock: Clock) -> float:
    """The phasors of eight channels. Returns how much their phase currents have changed in a cycle, in per unit."""
    interpolate(config.front_end, bank.front_end, clock)
    for lane in range(LANES):
        bank.front_end.at_tick[lane] *= lanes.gain[lane]
    slide(bank.window, bank.front_end.at_tick, clock.index, LANES)
    transform(config.fundamental, bank.fundamental, bank.window, clock.index, LANES)
    change = 0.0
    for lane in range(LANES):
        change += lanes.per_unit[lane] * abs(bank.window.change[lane])
    return change


@kernel
def channel_phasor(state: TransformerState, channel: int) -> complex:
    """The fundamental of one of the sample's values."""
    return phasor_of(state.banks[0 if channel < LANES else 1].fundamental, channel & (LANES - 1))


@kernel
def channel_value(state: TransformerState, channel: int) -> float:
    """One of the sample's values at this tick."""
    return state.banks[0 if channel < LANES else 1].window.newest[channel & (LANES - 1)]


@kernel
def compensated(winding: WindingConfig, phases: list[complex], phase: int) -> complex:
    """One phase of a winding's current in per unit, turned to the reference winding."""
    weight = winding.compensation
    others = scaled(phases[NEXT_PHASE[phase]], weight[1]) + scaled(phases[PREVIOUS_PHASE[phase]], weight[2])
    return scaled(phases[phase], weight[0]) + others


@kernel
def measure_phase(config: TransformerConfig, state: TransformerState, phase: int, count: int) -> float:
    """One phase's differential sample, operate current and restraint. Returns the sum of the windings' magnitudes."""
    sample = 0.0
    operate = complex(0.0, 0.0)
    last = complex(0.0, 0.0)
    total = 0.0
    largest = 0.0
    for winding in range(count):
        weight = config.windings[winding].compensation
        first = PHASES * winding
        sample += (
            weight[0] * channel_value(state, first + phase)
            + weight[1] * channel_value(state, first + NEXT_PHASE[phase])
            + weight[2] * channel_value(state, first + PREVIOUS_PHASE[phase])
        )
        last = compensated(config.windings[winding], state.current[winding].phase, phase)
        operate += last
        size = magnitude(last)
        total += size
        largest = max(largest, size)
    restraint = largest if config.restraint == MAXIMUM_RESTRAINT else total
    if config.restraint == DIFFERENCE_RESTRAINT:
        restraint = magnitude(operate - scaled(last, 2.0))
    state.differential_sample[phase] = sample
    state.zone.operate_pu[phase] = magnitude(operate)
    state.zone.restraint_pu[phase] = config.restraint_factor * restraint
    return total


@kernel
def measure_windings(config: TransformerConfig, state: TransformerState, count: int) -> None:
    """The phasors of this many windings, and the fundamental currents of the zone."""
    zone = state.zone
    negative = complex(0.0, 0.0)
    first_winding = complex(0.0, 0.0)
    negative_squared = 0.0
    zero_squared = 0.0
    for winding in range(count):
        settings = config.windings[winding]
        current = state.current[winding]
        first = PHASES * winding
        a = channel_phasor(state, first)
        set_phases(current, a, channel_phasor(state, first + 1), channel_phasor(state, first + 2), config.rotation)
        turned = current.negative * settings.negative_compensation
        negative += turned
        negative_squared = max(negative_squared, squared(turned))
        zero_squared = max(zero_squared, squared(scaled(current.zero, settings.per_unit)))
        first_winding += current.positive * settings.first_winding_compensation
    total = 0.0
    for phase in range(PHASES):
        total = max(total, measure_phase(config, state, phase, count))
    zero = math.sqrt(zero_squared)
    zone.negative_operate_pu = magnitude(negative)
    zone.negative_restraint_pu = math.sqrt(negative_squared)
    zone.largest_operate_pu = largest_of(zone.operate_pu)
    zone.largest_restraint_pu = max(largest_of(zone.restraint_pu), zero)
    zone.through_pu = max(0.5 * total, zero)
    zone.first_winding_pu = magnitude(first_winding)


@kernel
def measure_harmonics(config: TransformerConfig, state: TransformerState) -> None:
    """The harmonics of the differential currents, and how much those have changed in a cycle."""
    index = state.clock.index
    window = state.differential_window
    zone = state.zone
    slide(window, state.differential_sample, index, DIFFERENTIAL_LANES)
    transform(config.second, state.second, window, index, DIFFERENTIAL_LANES)
    transform(config.fifth, state.fifth, window, index, DIFFERENTIAL_LANES)
    for phase in range(PHASES):
        zone.second_pu[phase] = magnitude(phasor_of(state.second, phase))
        zone.fifth_pu[phase] = magnitude(phasor_of(state.fifth, phase))
    if config.differential.harmonics.fourth_gain > 0.0:
        transform(config.fourth, state.fourth, window, index, DIFFERENTIAL_LANES)
        for phase in range(PHASES):
            zone.fourth_pu[phase] = magnitude(phasor_of(state.fourth, phase))
    zone.operate_change_pu = abs(window.change[0]) + abs(window.change[1]) + abs(window.change[2])


@kernel
def follow_frequency(config: TransformerConfig, state: TransformerState) -> None:
    """Track the voltage if there is one, or else a winding's current, changing only to one twice as large."""
    if config.voltage_channel > 0:
        voltage = channel_phasor(state, config.voltage_channel)
        if magnitude(voltage) > config.tracking_v:
            track_frequency(state.tracker, state.clock, voltage, config.tracking_v)
            return
    best = state.tracked_winding
    current = scaled(state.current[best].positive, config.windings[best].per_unit)
    for winding in range(MOST_WINDINGS):
        rival = scaled(state.current[winding].positive, config.windings[winding].per_unit)
        if squared(rival) > 4.0 * squared(current):
            state.tracked_winding = winding
            current = rival
    track_frequency(state.tracker, state.clock, current, TRACKING_PU)


@kernel
def measure_transformer(config: TransformerConfig, state: TransformerState) -> None:
    """Everything that the elements read at this tick."""
    change = measure_bank(config, config.banks[0], state.banks[0], state.clock)
    if config.front_end.channel_count > LANES:
        change += measure_bank(config, config.banks[1], state.banks[1], state.clock)
    state.zone.input_change_pu = change
    # A constant count lets the compiler unroll the usual case.
    if config.winding_count == 2:
        measure_windings(config, state, 2)
    else:
        measure_windings(config, state, config.winding_count)
    measure_harmonics(config, state)
    if state.clock.index == MEASURING_INDEX:
        follow_frequency(config, state)
