"""Long work, cut into tasks, and the workers that may share it."""
