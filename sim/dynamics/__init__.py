"""What follows from the equations without running them."""
