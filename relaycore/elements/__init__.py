"""The protection functions, one to a file."""
