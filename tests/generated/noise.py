"""Noise that is added to finished flows: per head, demographic, and in a random parameter."""

import math

from tests.generated.formulas import call, symbol


def loudness(rng):
    """Per head. Half of the time it is loud enough to move the threshold."""
    return rng.uniform(0.05, 0.3) if rng.random() < 0.5 else rng.uniform(0.4, 1.0)


def per_head(model, rng, recipe):
    """σX dB, or (σ + κX)X dB. The uninfected keep their moments, and without births get none."""
    shared = model.new_motion() if rng.random() < 0.15 else None
    mortality = model.parameters["mu"].value if recipe.births else 0
    for x, state in list(model.states.items()):
        infected = state.strain is not None
        if not state.people or x == "C" or not (infected or recipe.births):
            continue
        if not x.startswith(("S", "I")) and rng.random() < 0.4:
            continue
        size = loudness(rng) if infected else math.sqrt(mortality) * rng.uniform(0.1, 0.6)
        count = sum(name.startswith("sigma") for name in model.parameters)
        rate = model.parameter(f"sigma{count + 1}", size, time=-0.5)
        if recipe.noise == "second order" and x.startswith(("S", "I")):
            size = math.sqrt(mortality) * rng.uniform(0.3, 1.2)
            rate = rate + model.parameter(f"kappa{count + 1}", size, -0.5, -1) * symbol(x)
        ends = (None, x) if rng.random() < 0.7 else (x, None)
        model.flow(*ends, rate * symbol(x), driver=shared or model.new_motion())


def demographic(model, rng):
    """ε√rate dB on each flow into or out of an infected state, where ε² is one person."""
    size = model.parameter("eps", rng.choice([0.1, 0.01, 0.001]), time=0, people=0.5)
    infected = {x for states in model.strains for x in states}
    for flow in list(model.flows):
        if infected & {flow.source, flow.target}:
            rate = size * call("sqrt", flow.rate)
            model.flow(flow.source, flow.target, rate, driver=model.new_motion(), demographic=True)


def random_parameter(model, rng, recipe, name):
    """What stands in for the transmission rate `name`: a state that reverts to it."""
    usual, mean = model.parameters[name], symbol(name)
    speed, spread = rng.uniform(0.3, 2), rng.uniform(0.2, 1)
    theta, motion = model.parameter("theta", speed), model.new_motion()
    if recipe.noise == "log-OU":
        z = model.state("Z", 0, people=0, signed=True)
        model.flow("Z", None, theta * z)
        size = model.parameter("xi", spread * math.sqrt(2 * speed), time=-0.5)
        model.flow(None, "Z", size, driver=motion)
        return mean * call("exp", z)

    units = {"people": usual.people, "time": usual.time}
    z = model.state("Z", usual.value, signed=recipe.noise == "OU", **units)
    model.flow(None, "Z", theta * (mean - z))
    if recipe.noise == "CIR":
        size = 0.55 * spread * math.sqrt(2 * speed * usual.value)  # well within Feller's condition
        size = model.parameter("xi", size, usual.time / 2 - 0.5, usual.people / 2)
        model.flow(None, "Z", size * call("sqrt", z), driver=motion)
        return z
    size = spread * usual.value * math.sqrt(2 * speed)
    size = model.parameter("xi", size, usual.time - 0.5, usual.people)
    model.flow(None, "Z", size, driver=motion)
    # A negative rate is harmless only where it multiplies the state that it feeds.
    return z if recipe.one_infected_state and rng.random() < 0.6 else call("max", z, 0)
