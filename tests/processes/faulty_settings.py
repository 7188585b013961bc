"""The product's settings, with the solver that a test names."""

import os
import sys

from booking.config.settings import *  # noqa: F403

SOLVER_COMMAND = [sys.executable, "-c", os.environ["TEST_SOLVER"]]
