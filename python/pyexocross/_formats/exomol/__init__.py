"""ExoMol and ExoAtom: a states file, and transitions that refer to it."""
