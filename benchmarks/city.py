"""The import, the console and the report, on PostgreSQL."""

from collections.abc import Iterator

from benchmarks.database import in_city, scratch_city
from benchmarks.harness import Target

SIZES = (10_000, 100_000)
SEASON_WEEKS = 14


def console() -> Iterator[Target]:
    """Importing a roll, and then every list of the console, in a small city and a large one."""
    imports, lists = {}, {}
    for residents in SIZES:
        with scratch_city():
            in_city("create", residents, 1)
            imports[residents], repeat = in_city("time_import", residents)
            lists[residents] = in_city("console_lists")
        slowest = max(lists[residents], key=lambda name: lists[residents][name][1])
        print(
            f"{residents:8,} rows: import {imports[residents]:.1f} s, again {repeat:.1f} s; "
            f"slowest page: {slowest}, {lists[residents][slowest][1]:.2f} s; "
            f"most queries: {max(count for count, _ in lists[residents].values())}",
            flush=True,
        )
    small, large = (lists[size] for size in SIZES)
    yield Target("importing 100,000 over 10,000, in time", imports[100_000] / imports[10_000], at_most=12)
    yield Target("importing 100,000, seconds", imports[100_000], at_most=60)
    yield Target(
        "queries of a list, large city over small, worst",
        max(large[name][0] / small[name][0] for name in small),
        at_most=1,
    )


def report() -> Iterator[Target]:
    """The season report as a page and as a workbook, after a summer of real nights and of buying."""
    queries, times = {}, {}
    for residents in SIZES:
        with scratch_city():
            in_city("create", residents, SEASON_WEEKS)
            print(", ".join(f"{count:,} {name}" for name, count in in_city("counts").items()))
            (queries[residents], times[residents]), (_, workbook) = in_city("time_report")
        print(f"  page {times[residents]:.1f} s, workbook {workbook:.1f} s, {queries[residents]} queries", flush=True)
    yield Target("the report for 100,000 over 10,000, in time", times[100_000] / times[10_000], at_most=12)
    yield Target("the report for 100,000, seconds", times[100_000], at_most=15)
    yield Target("queries of the report, large city over small", queries[100_000] / queries[10_000], at_most=1)
