"""The pass over the lines: caches, clusters and checkpoints."""
