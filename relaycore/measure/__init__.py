"""From samples to phasors: front end, sliding DFT, frequency tracking, sequence components."""
