"""The transformer relay."""

from typing import Annotated

from relaycore.elements.differential import Slope, operate_threshold
from relaycore.elements.direction import UNDECIDED
from relaycore.elements.overcurrent import Overcurrent, OvercurrentConfig, OvercurrentSignals, overcurrent
from relaycore.kernel import Named, Quantity, Signal, kernel, record
from relaycore.logic.equations import Equations, EquationsConfig, UserSignals, evaluate_equations
from relaycore.logic.timer import TRIP_HOLD_S, Timer, off_delay
from relaycore.measure.clock import MOST_TICKS_PER_SAMPLE, Clock, ClockConfig, finish_tick, windows_are_full
from relaycore.measure.dft import Bin, BinConfig, Window, phasor_of, read_phases, slide, transform
from relaycore.measure.frequency import Tracker, track_frequency
from relaycore.measure.front_end import LANES, FrontEnd, FrontEndConfig, accept, anti_alias, interpolate
from relaycore.measure.phasor import magnitude, scaled
from relaycore.measure.sequence import PHASES, ThreePhase

WINDINGS = 2
DIFFERENTIAL_LANES = 4
CONFIRMING_TICKS = 3
ABC = Named("A", "B", "C")


@record
class WindingConfig:
    compensation: Annotated[list[float], PHASES * PHASES]  # row by row, from primary amperes to per unit
    overcurrent: OvercurrentConfig


@record
class TransformerConfig:
    fundamental: BinConfig
    second: BinConfig
    fifth: BinConfig
    front_end: FrontEndConfig
    clock: ClockConfig
    windings: Annotated[list[WindingConfig], WINDINGS]
    slope: Slope
    unrestrained_pu: float
    second_ratio: float
    fifth_ratio: float
    tracking_a: float
    rotation: float
    cross_blocking: bool
    equations: EquationsConfig


@record
class TransformerSignals:
    trip: Annotated[bool, Signal("TRIP", "The relay trips")]
    restrained: Annotated[bool, Signal("87R", "Restrained differential operated")]
    unrestrained: Annotated[bool, Signal("87U", "Unrestrained differential operated")]
    above_slope: Annotated[list[bool], PHASES, ABC, Signal("87P{name}", "Phase {name} is above the slope")]
    second: Annotated[list[bool], PHASES, ABC, Signal("87H2{name}", "Second harmonic blocks phase {name}")]
    fifth: Annotated[list[bool], PHASES, ABC, Signal("87H5{name}", "Fifth harmonic blocks phase {name}")]
    overcurrent: Annotated[list[OvercurrentSignals], WINDINGS]
    user: UserSignals


@record
class TransformerState:
    front_end: FrontEnd
    window: Window
    fundamental: Bin
    differential: Annotated[list[float], LANES]
    differential_window: Window
    second: Bin
    fifth: Bin
    clock: Clock
    tracker: Tracker
    current: Annotated[list[ThreePhase], WINDINGS, Named("IW1", "IW2")]
    operate_pu: Annotated[list[float], PHASES, ABC, Quantity("IOP{name}", "pu", "Operate current, phase {name}")]
    restraint_pu: Annotated[list[float], PHASES, ABC, Quantity("IRT{name}", "pu", "Restraint current, phase {name}")]
    second_pu: Annotated[list[float], PHASES, ABC, Quantity("IH2{name}", "pu", "Second harmonic, phase {name}")]
    fifth_pu: Annotated[list[float], PHASES, ABC, Quantity("IH5{name}", "pu", "Fifth harmonic, phase {name}")]
    overcurrent: Annotated[list[Overcurrent], WINDINGS]
    equations: Equations
    trip_hold: Timer
    operating_ticks: int
    signals: TransformerSignals


@kernel
def measure_transformer(config: TransformerConfig, state: TransformerState) -> None:
    """Each winding's phasors, and each phase's operate, restraint and harmonic currents."""
    index = state.clock.index
    bank = state.fundamental
    slide(state.window, state.front_end.at_tick, index, LANES)
    transform(config.fundamental, bank, state.window, index, LANES)
    for winding in range(WINDINGS):
        read_phases(state.current[winding], bank, PHASES * winding, config.rotation)
    for phase in range(PHASES):
        instantaneous = 0.0
        operate = complex(0.0, 0.0)
        restraint = 0.0
        for winding in range(WINDINGS):
            compensated = complex(0.0, 0.0)
            for column in range(PHASES):
                weight = config.windings[winding].compensation[PHASES * phase + column]
                instantaneous += weight * state.window.newest[PHASES * winding + column]
                compensated += scaled(state.current[winding].phase[column], weight)
            operate += compensated
            restraint += magnitude(compensated)
        state.differential[phase] = instantaneous
        state.operate_pu[phase] = magnitude(operate)
        state.restraint_pu[phase] = 0.5 * restraint
    slide(state.differential_window, state.differential, index, DIFFERENTIAL_LANES)
    transform(config.second, state.second, state.differential_window, index, DIFFERENTIAL_LANES)
    transform(config.fifth, state.fifth, state.differential_window, index, DIFFERENTIAL_LANES)
    for phase in range(PHASES):
        state.second_pu[phase] = magnitude(phasor_of(state.second, phase))
        state.fifth_pu[phase] = magnitude(phasor_of(state.fifth, phase))
    track_frequency(state.tracker, state.clock, state.current[0].positive, config.tracking_a)


@kernel
def protect_transformer(config: TransformerConfig, state: TransformerState) -> bool:
    """Run the elements; true if one asks for a trip."""
    out = state.signals
    out.unrestrained = False
    any_blocked = False
    any_free = False
    for phase in range(PHASES):
        operate = state.operate_pu[phase]
        above = operate > operate_threshold(state.restraint_pu[phase], config.slope)
        out.above_slope[phase] = above
        out.second[phase] = above and state.second_pu[phase] > config.second_ratio * operate
        out.fifth[phase] = above and state.fifth_pu[phase] > config.fifth_ratio * operate
        blocked = out.second[phase] or out.fifth[phase]
        any_blocked = any_blocked or blocked
        any_free = any_free or (above and not blocked)
        out.unrestrained = out.unrestrained or operate > config.unrestrained_pu
    operating = any_free and not (config.cross_blocking and any_blocked)
    state.operating_ticks = min(state.operating_ticks + 1, CONFIRMING_TICKS) if operating else 0
    out.restrained = state.operating_ticks >= CONFIRMING_TICKS
    trip = out.restrained or out.unrestrained
    for winding in range(WINDINGS):
        settings = config.windings[winding].overcurrent
        stages = state.overcurrent[winding]
        current = state.current[winding]
        if overcurrent(settings, stages, out.overcurrent[winding], current, UNDECIDED, UNDECIDED, state.clock):
            trip = True
    return evaluate_equations(config.equations, state.equations, out, out.user, trip, state.clock.tick_s)


@kernel
def transformer_step(config: TransformerConfig, state: TransformerState, sample: list[float]) -> bool:
    """Take one sample of primary amperes, three for each winding; return the trip output."""
    clock = state.clock
    accept(config.front_end, state.front_end, clock, sample, 0)
    anti_alias(config.front_end, state.front_end)
    for _ in range(MOST_TICKS_PER_SAMPLE):
        if clock.until_tick > 0.0:
            break
        interpolate(config.front_end, state.front_end, clock)
        measure_transformer(config, state)
        wanted = windows_are_full(clock) and protect_transformer(config, state)
        state.signals.trip = off_delay(state.trip_hold, wanted, TRIP_HOLD_S, clock.tick_s)
        finish_tick(config.clock, clock)
    clock.until_tick -= 1.0
    return state.signals.trip
