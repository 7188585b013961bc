"""How a night grows with the beaches, on PostgreSQL."""

from collections.abc import Iterator

from benchmarks.database import in_city, scratch_city
from benchmarks.harness import Target

# Beaches and households. The last is about the most beaches that a city may have.
FEW, MANY, MOST = (10, 10_000), (100, 10_000), (220, 22_000)


def beaches() -> Iterator[Target]:
    """A release night, after two weeks of sales and with a fifth of the households wishing, as beaches are added."""
    times = {}
    for size in (FEW, MANY, MOST):
        count, households = size
        with scratch_city():
            in_city("create", households, 2, count)
            in_city("state_wishes", households // 5)
            times[size], peak, outcome = in_city("time_tonight")
            in_city("audit")
        print(
            f"{count:4} beaches, {households:7,} households: {times[size]:.1f} s, {peak:.2f} GB. {outcome}", flush=True
        )
    yield Target("a night for 100 beaches over one for 10, in time", times[MANY] / times[FEW], at_most=20)
