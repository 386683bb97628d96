"""The bench around the relay. Only the names that the docs list are public."""
