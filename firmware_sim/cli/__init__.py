"""The relaycore command."""
