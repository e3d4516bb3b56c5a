"""The groups of benchmarks. Each module has a function ``measure``, which takes the command's options."""
