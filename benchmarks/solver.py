"""The two engines, on generated cities. Every solve here ends in a certificate, or raises."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.harness import Target, in_fresh_process, median_seconds, peak_gigabytes, seconds
from benchmarks.released import CHECKOUT, released_tree, run_in
from mechanism import Market, read_market, solve, write_market
from mechanism.engines import path
from mechanism.generators import city_market, lottery_market
from mechanism.solver import ENGINES, Engine

SEEDS = range(3)
# A solution's seconds leave out reading the market and compiling the kernels, in both trees.
TIME_A_SOLVE = "import mechanism as m; print(m.solve(m.read_market(sys.argv[1]), fallback=False).seconds)"


def growth() -> Iterator[Target]:
    """Time and memory against the number of agents."""
    print("   agents   utilities  iterations  seconds  peak GB")
    times, peaks = {}, {}
    for agents, repeats in ((1_000, 9), (10_000, 9), (100_000, 3), (1_000_000, 1)):
        utilities, iterations, times[agents], peaks[agents] = in_fresh_process(_measure_size, agents, repeats)
        print(f"{agents:9,}  {utilities:10,}  {iterations:10}  {times[agents]:7.2f}  {peaks[agents]:7.2f}")
    yield Target("100,000 agents over 10,000, in time", times[100_000] / times[10_000], at_most=12)
    yield Target("a million agents, peak GB", peaks[1_000_000], at_most=8)


def _measure_size(agents: int, repeats: int) -> tuple[int, int, float, float]:
    market = city_market(0, agents)
    runs = [(run.iterations, run.seconds) for run in (solve(market, fallback=False) for _ in range(repeats))]
    return market.utility.nnz, runs[0][0], statistics.median(took for _, took in runs), peak_gigabytes()


def engines() -> Iterator[Target]:
    """Both engines to the same certificate, on 200 agents, in the processor time of one thread."""
    print("seed  conic iterations  conic seconds  path iterations  path seconds  ratio")
    for engine in ENGINES:  # so that neither's loading is timed
        solve(city_market(0, 1, beaches=1), engine=engine)
    ratios = []
    for seed in SEEDS:
        market = city_market(seed, 200)
        # Before and after, since the machine's speed drifts.
        fast = [_iterations_and_seconds(market, "path") for _ in range(9)]
        iterations, slow_seconds = _iterations_and_seconds(market, "conic")
        fast += [_iterations_and_seconds(market, "path") for _ in range(9)]
        fast_seconds = statistics.median(took for _, took in fast)
        ratios.append(slow_seconds / fast_seconds)
        print(
            f"{seed:4}  {iterations:16}  {slow_seconds:13.1f}  {fast[0][0]:15}  {fast_seconds:12.3f}  {ratios[-1]:5.0f}"
        )
    yield Target("conic over path, in time, median of the seeds", statistics.median(ratios), at_least=1000)


def _iterations_and_seconds(market: Market, engine: Engine) -> tuple[int, float]:
    started = time.thread_time()
    return solve(market, engine=engine, fallback=False, threads=1).iterations, time.thread_time() - started


def release() -> Iterator[Target]:
    """Engine `path` against release 0.1's, on a lottery with 800 goods and on the market in BENCHMARK_MARKET."""
    with released_tree() as released, tempfile.TemporaryDirectory() as lottery:
        write_market(lottery_market(0), lottery)
        folders = {"a generated lottery": Path(lottery)}
        if real := os.environ.get("BENCHMARK_MARKET"):
            folders[Path(real).name] = Path(real).resolve()
        else:
            print("No real market was run: set BENCHMARK_MARKET to a market's folder.")
        for name, folder in folders.items():
            rounds = [[float(run_in(tree, TIME_A_SOLVE, folder)) for tree in (released, CHECKOUT)] for _ in range(3)]
            then, now = map(statistics.median, zip(*rounds, strict=True))
            print(f"{name}: then {then:.2f} s, now {now:.2f} s", flush=True)
            yield Target(f"release 0.1 over today on {name}, in time", then / now, at_least=2.5)


def threads() -> Iterator[Target]:
    """One thread against two, on 100,000 agents."""
    path.prepare()
    market = city_market(0, 100_000)
    one, two = median_seconds(partial(solve, market, threads=1), partial(solve, market, threads=2), repeats=3)
    print(f"one thread {one:.2f} s, two threads {two:.2f} s")
    yield Target("one thread over two, in time", one / two, at_least=1.6)


def reading() -> Iterator[Target]:
    """Reading a market of 100,000 agents from its files, against solving it."""
    path.prepare()
    market = city_market(0, 100_000)
    with tempfile.TemporaryDirectory() as folder:
        write_market(market, folder)
        read, solved = median_seconds(partial(read_market, folder), partial(solve, market), repeats=3)
    print(f"{market.utility.nnz:,} rows: reading {read:.2f} s, solving {solved:.2f} s")
    yield Target("reading over solving, in time", read / solved, at_most=1)


def compiling() -> Iterator[Target]:
    """The whole command on a tiny market, with an empty cache of kernels and then a full one."""
    with tempfile.TemporaryDirectory() as folder:
        write_market(city_market(0, 20), folder)
        command = [sys.executable, "-m", "mechanism", "solve", folder, "--out", folder]
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(Path(folder, "cache"))}
        run = partial(subprocess.run, command, env=environment, check=True, stdout=subprocess.DEVNULL)
        first, second = seconds(run), seconds(run)
    print(f"first run {first:.1f} s, second run {second:.1f} s")
    yield Target("first run over second, in time", first / second, at_least=2)
