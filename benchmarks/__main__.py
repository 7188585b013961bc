import argparse
import os
import platform
import sys

from benchmarks import beaches, city, night, rush, solver
from benchmarks.database import MissingServicesError

# Those that measure memory are first, because a child process starts from its parent's peak.
BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        solver.growth,
        night.night,
        night.million,
        city.console,
        city.report,
        rush.rush,
        beaches.beaches,
        solver.engines,
        solver.release,
        solver.threads,
        solver.reading,
        solver.compiling,
    )
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Exit 1 if a target is missed.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(BENCHMARKS)} (default: all)")
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {', '.join(sorted(unknown))}")

    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    targets = []
    for name, benchmark in BENCHMARKS.items():
        if name in names:
            print(f"\n{name}: {benchmark.__doc__}", flush=True)
            try:
                targets += list(benchmark())
            except MissingServicesError as error:
                print(f"NOT RUN: {error}.")
    print("", *targets, sep="\n")
    return int(not all(target.met for target in targets))


if __name__ == "__main__":
    sys.exit(main())
