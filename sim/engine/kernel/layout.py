"""What the kernel is handed.

A step's program reads the rows: carried values, then each state's least value so far, each one's
greatest, the Brownian increments, t and h. It writes the new carried values, then `rough` (over 1
or NaN: take two half steps in its place) and `halt` (over 0: stop the path).
"""

from typing import NamedTuple

from sim.base.numbers import Array
from sim.engine.kernel.interpreter import LANES, ROW

MAX_DEPTH = 30  # halvings of one step before a path is given up
RUNNING, SINGULAR, BLOWN_UP, FADED = range(4)
FADE_SIGNAL = 1e6  # a `halt` this large means FADED
MOST_PARTS = 20_000 * LANES  # of one step, over a block, before its halving paths are given up
# Where the rows of `Room.todo` begin. A walker is at the part INDEX of the 2^DEPTH of a STEP.
TODO = 12 * ROW
LANE, STEP, DEPTH, INDEX = range(0, 4 * ROW, ROW)
TAKEN, REFUSED, ARRIVED, DONE = range(4 * ROW, 8 * ROW, ROW)  # lists of walkers
SLOT, PLACE = 8 * ROW, 9 * ROW  # scratch: whose value goes to or comes from which flat index
HALVING = 11 * ROW  # the lanes that set out
REACHED = 10 * ROW  # for each lane, the step at which its walk ended


class Code(NamedTuple):
    """One step, as a program."""

    instructions: Array
    table: Array  # its constants
    outputs: Array  # the row of each result
    natural: Array  # the row of each state's own value, where row `state` holds its logarithm


class Grid(NamedTuple):
    """The run's times."""

    h: float
    steps: int
    stride: int  # steps from one frame to the next
    level: int  # of Lévy's tree, whose nodes halve a step
    adaptive: bool


class Lanes(NamedTuple):
    """A block of paths, a whole number of packs wide. Each array's last axis is the lane."""

    registers: Array
    keys: Array  # (motions, lanes), of the Brownian paths
    status: Array
    stopped_at: Array
    sums: Array  # (3, states, lanes), of the second half: a centre, Σ(x − centre), Σ(x − centre)²
    frames: Array  # (states, frames, lanes)
    surplus: Array  # (2): what the weights of the sums add to their steps, and whether they began


class Room(NamedTuple):
    """Scratch space for the lanes that halve their step."""

    registers: Array  # with one row more than the program needs
    todo: Array  # (TODO)
    seeds: Array  # (lanes × motions)
    pending: Array  # (lanes, MAX_DEPTH + 1, motions): the increments of second halves
    later: Array  # (MOST_CUTS + 1, motions, lanes): the same, where a cut halves every lane


class Piece(NamedTuple):
    """The steps of one call."""

    first: int
    increments: Array  # (steps, motions, lanes)
    budget: int  # of sub-steps
    cuts: Array  # times, up to one step past the piece
    longest: Array  # the longest step from each of them to the next
    apart: bool  # whether lanes may leave each other behind, until the end of the piece
