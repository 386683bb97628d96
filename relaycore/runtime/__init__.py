"""Runs the kernels on the host. Internal: nothing here goes into firmware."""
