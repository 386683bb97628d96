"""Studies of a whole network, on pandapower. Only `file` and `schema` can be imported without it."""
