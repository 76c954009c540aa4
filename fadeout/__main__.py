"""`python -m fadeout` is the command `fadeout`."""

import sys

from fadeout.cli import main

sys.exit(main())
