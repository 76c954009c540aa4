"""Whether the disease dies out, and the law of each state in the end."""
