"""Errors, text, units, safe files and the context of a run: what every other layer may use."""
