"""What the benchmarks share: timing, fresh processes, and verdicts."""

import resource
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True)
class Target:
    name: str
    found: float
    at_least: float = float("-inf")
    at_most: float = float("inf")

    @property
    def met(self) -> bool:
        return self.at_least <= self.found <= self.at_most

    def __str__(self) -> str:
        wanted = f"at least {self.at_least:g}" if self.at_most == float("inf") else f"at most {self.at_most:g}"
        return f"{'met' if self.met else 'MISSED':6}  {self.name}: {self.found:.3g} ({wanted})"


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def median_seconds(*works: Callable[[], object], repeats: int) -> list[float]:
    """Time the works in turn, again and again, so that a busy moment on the machine falls on all alike."""
    rounds = [[seconds(work) for work in works] for _ in range(repeats)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def in_fresh_process(work: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *args, **kwargs).result()


def peak_gigabytes(of: int = resource.RUSAGE_SELF) -> float:
    """The most memory that this process, or else its largest child, has held."""
    return resource.getrusage(of).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
