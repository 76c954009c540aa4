"""The law of a closed system, computed from its equations."""
