"""The studies that settings come from. Their public face is `relaycore study`, its files and its JSON."""
