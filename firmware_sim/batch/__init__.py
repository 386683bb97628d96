"""Many replays at once: archives, sweeps, and the executor that they share with campaigns."""
