"""The kernels' own Python source as C99, and the targets that run it. Internal: `relaycore port` is the way in."""
