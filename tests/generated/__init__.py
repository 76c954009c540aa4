"""Models generated from epidemiological parts, and a separate simulation that judges verdicts.

    recipes → building (with forcing and noise) → catalogue: a model, as a list of flows
    writing: the flows as model text          stepper → judge: what the flows do in the long run
    comparison: the judge against the verdict  changes: rewritings that must not alter a verdict

Only `changes` and `comparison` import Fadeout. A new kind of part needs an entry in `recipes`, its
flows in `building`, and, if it has a new driver, a line in `writing` and a stage in `stepper`.
"""
