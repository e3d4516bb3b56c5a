"""The databases. Nothing outside this package knows how any of them stores its lines."""
