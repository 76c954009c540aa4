"""CPU time, taken in turns, since a shared machine's speed changes from one minute to the next."""

import os
import time
from contextlib import contextmanager

import numpy as np


def cpu_seconds(work):
    began = time.process_time()
    work()
    return time.process_time() - began


def in_turns(timers, turns):
    """What each timer returns, shape (turns, timers), after one turn to warm up."""
    return np.array([[timer() for timer in timers] for _ in range(turns + 1)])[1:]


@contextmanager
def one_thread():
    """Keep this thread, and the processes that it starts, to one core."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
