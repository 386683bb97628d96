"""Modelled on the power-swing tests of IEC 60255-121: the swing must not trip, and a fault during it must."""

from dataclasses import replace

from firmware_sim.grid.systems import FAULT_TYPES, Fault, Swing
from firmware_sim.grid.tables.plant import Change
from firmware_sim.validation.draw import Draw
from firmware_sim.validation.family import Case, Expect, Family, Plot

_EVENTS = ("wide swing", "pole slip", "pole slip, out-of-step trip", "fault during a swing", "fault elsewhere")


def case(draw: Draw) -> Case:
    event = draw.choice(_EVENTS)
    sir = draw.log_uniform(0.2, 3)
    trips = event.endswith("trip")
    system = draw.line(
        sir=sir,
        # Near-equal sources put the electrical centre on the line.
        remote_sir=max(sir + draw.uniform(-0.6, 0.6), 0.1) if trips else draw.log_uniform(0.2, 3),
        load_pu=draw.uniform(-0.8, 0.8),
        cvt=draw.cvt() if draw.chance(0.5) else None,
        overrides={"line": {"power_swing": {"trip": True}}} if trips else {},
    )
    sense = 1 if system.load_angle_deg >= 0 else -1
    if event.startswith("pole slip"):
        slip_hz = draw.log_uniform(0.5, 7)
        slip = Change(at_s=0.1, over_s=0.2, frequency_hz=system.frequency_hz + sense * slip_hz)
        scenario = replace(system, slip=slip).scenario(duration_s=0.25 + (1.0 if trips else 2.2) / slip_hz)
        return Case(scenario, Expect(trips, "TRIP"), {"event": event, "slip_hz": slip_hz}, start_s=0.1)
    widest_deg = sense * draw.uniform(100, 170) - system.load_angle_deg
    swing = Swing(at_s=0.1, angle_deg=widest_deg, frequency_hz=draw.uniform(0.5, 2))
    system, facts = replace(system, swing=swing), {"slip_hz": abs(widest_deg) / 115 * swing.frequency_hz}
    if event == "wide swing":
        scenario = system.scenario(duration_s=0.1 + 1.2 / swing.frequency_hz)
        return Case(scenario, Expect(False), {"event": event, **facts}, start_s=0.1)
    at_s = 0.1 + draw.uniform(0.1, 0.9) / swing.frequency_hz
    if event == "fault elsewhere":
        place = {"line": draw.choice(["behind", "beyond"]), "position": draw.uniform(0.1, 0.6)}
        fault = Fault(type=draw.choice(FAULT_TYPES), at_s=at_s, duration_s=0.08, **place)
        return Case(system.scenario(fault, duration_s=at_s + 0.4), Expect(False), {"event": event, **facts})
    fault = Fault(type=draw.choice(FAULT_TYPES), line="line", position=draw.uniform(0, 0.6), at_s=at_s)
    return Case(
        system.scenario(fault, duration_s=0.2 + 1 / swing.frequency_hz), Expect(True), {"event": event, **facts}
    )


FAMILY = Family("Power swings and pole slips", "line", case, rows="event", plots=[Plot("slip_hz", series="event")])
