"""Each relay wires measurement, elements and logic into one step kernel."""
