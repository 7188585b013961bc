"""How many coupons a release brings."""

from booking.models import Policy, Resident
from booking.models.policy import MOST_COUPONS
from booking.models.residents import LARGEST_HOUSEHOLD

LARGEST_BALANCE = MOST_COUPONS * LARGEST_HOUSEHOLD


def grant_for(*, people: int, group_grant: int | None, balance: int, policy: Policy) -> tuple[int, int]:
    """What a household with this balance is given at a release, and what it loses to the cap."""
    due = (policy.grant if group_grant is None else group_grant) * people
    given = min(due, max(policy.wallet_cap * people - balance, 0))
    return given, due - given


def next_grant(resident: Resident) -> tuple[int, int]:
    """`grant_for` this resident, as things stand."""
    people, balance = resident.household_size, resident.budget.net
    return grant_for(people=people, group_grant=resident.group.grant, balance=balance, policy=Policy.current())
