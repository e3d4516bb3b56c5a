"""What users call: the functions, the command, loaded data, plans and results."""
