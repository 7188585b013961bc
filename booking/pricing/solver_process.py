"""Run the solver as a child process.

A child can be stopped at its time limit in either mode, cannot take the server down with it, and keeps numba and
cvxpy out of the web process. `subprocess` is used because Celery's workers may not start `multiprocessing` children.
"""

import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from django.conf import settings

import mechanism

HEARTBEAT_SECONDS = 10
# The solver minds its own time limit. This is for starting up and compiling, before it counts as hung.
GRACE_SECONDS = 120
LONGEST_COMPLAINT = 2000


def run_solver(market: Path, result: Path, *, heartbeat: Callable[[], None]) -> str | None:
    """Solve the market folder into the result folder. Return what went wrong, if anything did."""
    options = ["--out", str(result), "--quiet", f"--time-limit={settings.SOLVER_SECONDS}"]
    command = [*settings.SOLVER_COMMAND, str(market), *options]
    deadline = time.monotonic() + settings.SOLVER_SECONDS + GRACE_SECONDS
    with (
        tempfile.TemporaryFile() as complaints,
        subprocess.Popen(  # noqa: S603 (no user's text is in the command)
            command, stdout=subprocess.DEVNULL, stderr=complaints, cwd=Path(mechanism.__file__).parents[1]
        ) as child,
    ):
        try:
            while not _ends_within(child, min(HEARTBEAT_SECONDS, deadline - time.monotonic())):
                if time.monotonic() >= deadline:
                    return f"The solver was stopped, having passed its time limit of {settings.SOLVER_SECONDS} s."
                heartbeat()
        finally:
            child.kill()
        if child.returncode == 0:
            return None
        complaints.seek(0)
        complaint = complaints.read().decode(errors="replace").replace("\0", "").strip()[-LONGEST_COMPLAINT:]
        return complaint or f"The solver ended with status {child.returncode}."


def _ends_within(child: subprocess.Popen[bytes], seconds: float) -> bool:
    try:
        child.wait(seconds)
    except subprocess.TimeoutExpired:
        return False
    return True
