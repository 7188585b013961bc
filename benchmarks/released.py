"""The code of release 0.1, which is unpacked from git so that a benchmark can time it in the same run as today's."""

import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path

from benchmarks.database import MissingServicesError

COMMIT = "d93c2b2"
CHECKOUT = Path(__file__).resolve().parents[1]


@contextmanager
def released_tree() -> Iterator[Path]:
    """A scratch folder that holds the release's files."""
    command = ["git", "archive", "--format=zip", COMMIT]
    try:
        packed = subprocess.run(command, cwd=CHECKOUT, capture_output=True, check=True).stdout  # noqa: S603
    except (OSError, subprocess.CalledProcessError) as error:
        raise MissingServicesError(f"it needs git, and a clone that has commit {COMMIT}") from error
    with tempfile.TemporaryDirectory(prefix="fairshore-released-") as folder:
        zipfile.ZipFile(BytesIO(packed)).extractall(folder)
        yield Path(folder)


def run_in(tree: Path, code: str, *args: object) -> str:
    """Run Python code in a child that imports `booking`, `mechanism` and `benchmarks` from a tree. Return its output.

    The tree is a `released_tree`, or `CHECKOUT`. The code finds `args` in `sys.argv[1:]`. Both trees use the
    libraries that are installed now, so only the project's own code differs.
    """
    command = [sys.executable, "-c", f"import sys; sys.path.insert(0, {str(tree)!r})\n{code}", *map(str, args)]
    return subprocess.run(command, cwd=tree, stdout=subprocess.PIPE, text=True, check=True).stdout  # noqa: S603
