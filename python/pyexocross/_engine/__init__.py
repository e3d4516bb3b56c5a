"""Runs a job: the pass over the lines, caches, clusters, checkpoints, files and the log."""
