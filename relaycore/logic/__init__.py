"""Timers, tripping and the schemes built on the elements."""
