"""What follows from a scenario: equilibria, thresholds, and checks on its paths."""
