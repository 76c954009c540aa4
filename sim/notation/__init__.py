"""Model text → expression trees → a system of equations, and back to LaTeX."""
