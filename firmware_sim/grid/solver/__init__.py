"""The compiled time step. It knows arrays and addresses, and nothing of scenarios or relays."""
