"""Reference values beside Fadeout's. `python -m tests.reference` writes docs/validation.md.

`cases`, `formulas`, `integrator`, `simulations` and `sources` make the references, and import
nothing from `sim`. `readings` takes Fadeout's values, and `rows` pairs the two.
"""
