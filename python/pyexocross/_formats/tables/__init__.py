"""Opacity tables, as other codes read them."""
