"""From an input file or arguments to a validated job."""
