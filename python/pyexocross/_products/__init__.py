"""The things that a job can ask for, one module each."""
