"""Plain data that the layers pass to each other, and the protocol of a source of lines."""
