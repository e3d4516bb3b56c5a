"""Turns a job and a line list into the populations, widths and filters that the core applies."""
