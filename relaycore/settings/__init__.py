"""From a validated nameplate, through derived settings, to the kernels' records."""

from relaycore.settings.file import Settings, load_settings, parse_settings

__all__ = ["Settings", "load_settings", "parse_settings"]
