"""A system → a list of instructions → sample paths, on one compiled kernel."""
