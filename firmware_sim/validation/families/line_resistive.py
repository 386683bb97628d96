"""Fault resistance with load and infeed tilts what a relay measures, which is how zone 1 overreaches in service."""

from firmware_sim.grid.systems import FAULT_TYPES
from firmware_sim.validation.draw import Draw
from firmware_sim.validation.families._reach import LIMIT_PCT, REACH_COLUMNS, ZONE_1, fault_ahead
from firmware_sim.validation.family import Case, Expect, Family, Plot


def case(draw: Draw) -> Case:
    shape = draw.choice(["mho", "mho", "quadrilateral"])
    system = draw.line(
        sir=draw.log_uniform(0.1, 30),
        remote_sir=draw.log_uniform(0.1, 10),
        source_angle_deg=draw.uniform(80, 88),
        remote_source_angle_deg=draw.uniform(80, 88),
        z0_ratio=draw.uniform(0.7, 3),
        load_pu=draw.uniform(-1, 1),
        cvt=draw.cvt() if draw.chance(0.5) else None,
        overrides={"line": {"zone1": {"shape": shape}}},
    )
    reach_pct, kind = draw.uniform(0, 135), draw.choice(FAULT_TYPES)
    line_ohm = abs(system.line_ohms[0])
    earth_ohm = line_ohm * draw.log_uniform(0.01, 3) if kind.endswith("G") else 0.0
    fault = fault_ahead(
        reach_pct / 100 * draw.settings(system).zone1.reach,
        type=kind,
        angle_deg=draw.angle_deg(),
        resistance_ohm=line_ohm * draw.log_uniform(0.003, 0.3),
        earth_ohm=earth_ohm,
    )
    facts = {"reach_pct": reach_pct, "sir": system.sir, "resistance_pu": (fault.resistance_ohm + earth_ohm) / line_ohm}
    expect = Expect(False if reach_pct > LIMIT_PCT else None, ZONE_1)
    return Case(system.scenario(fault, duration_s=0.27), expect, {"shape": shape, "type": kind, **facts})


FAMILY = Family(
    "Zone 1 with fault resistance, load and infeed",
    "line",
    case,
    rows="shape",
    plots=[Plot("reach_pct", "resistance_pu", "shape")],
    columns={"farthest_operation_pct": REACH_COLUMNS["farthest_operation_pct"]},
)
