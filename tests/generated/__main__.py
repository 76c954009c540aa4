"""python -m tests.generated [first [last]]: compare verdicts with the judge.

One number shows that model in full.
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor

# A verdict stored by older code must not be judged.
os.environ.update(FADEOUT_DISK_MB="0", OPENBLAS_NUM_THREADS="1")

from tests.generated.catalogue import COUNT
from tests.generated.comparison import compare
from tests.generated.report import report


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.generated", description=__doc__)
    parser.add_argument("first", type=int, nargs="?")
    parser.add_argument("last", type=int, nargs="?")
    parser.add_argument("--processes", type=int, default=2)
    options = parser.parse_args()
    if options.first is not None and options.last is None:
        one = compare(options.first)
        print(one, "In natural units:", one.finding, one.answer, sep="\n")
        return bool(one.contradictions)

    numbers = range(COUNT) if options.first is None else range(options.first, options.last + 1)
    if not numbers:
        parser.error("last comes before first")
    comparisons = []
    with ProcessPoolExecutor(options.processes) as pool:
        for comparison in pool.map(compare, numbers):
            comparisons.append(comparison)
            if comparison.contradictions:
                print(comparison, flush=True)
    print(report(comparisons))
    return any(c.contradictions for c in comparisons)


if __name__ == "__main__":
    raise SystemExit(main())
