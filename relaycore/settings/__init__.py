"""From a validated nameplate, through derived settings, to the kernels' records."""
