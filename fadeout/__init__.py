"""How Fadeout is started and served: the command line, the HTTP routes, and their limits."""

import os

# Matrices here are tiny, and idle BLAS threads would spin on the cores that sliders need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
