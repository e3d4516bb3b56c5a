"""HITRAN and HITEMP: tables of lines that carry their own energies, widths and quanta."""
