"""Invariant densities, computed from the equations and never from simulated paths."""
