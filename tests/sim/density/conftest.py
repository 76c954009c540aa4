import numpy as np
import pytest

import sim
from sim.density.closed import Closed


@pytest.fixture
def closed_of():
    """A typed model as a closed system, without asking for its verdict."""

    def make(text, positive="", **more):
        scenario = sim.run(text).scenario
        start, key = np.array(scenario.start), scenario.equations_key
        return Closed(scenario.system, scenario.symbols, start, frozenset(positive), key, **more)

    return make
