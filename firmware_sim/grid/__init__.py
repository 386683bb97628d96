"""A three-phase electromagnetic-transient simulator, with relays in the loop."""

from firmware_sim.grid.files import load_scenario, save_scenario
from firmware_sim.grid.result import Result
from firmware_sim.grid.scenario import Scenario, parse_scenario
from firmware_sim.grid.simulation import simulate

__all__ = ["Result", "Scenario", "load_scenario", "parse_scenario", "save_scenario", "simulate"]
