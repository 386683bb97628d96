"""How each part of a scenario becomes branches of a circuit."""
