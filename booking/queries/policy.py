from django.db.models import Sum
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from booking.models import Policy, Resident, RollEntry, TimetableBlock
from booking.models.policy import LOWEST_PRICE

MOST_VISITS_A_WEEK = 4  # about what the uniform prior expects of one person when nothing costs anything


def useless_prices(policy: Policy) -> str:
    """A warning if prices would all be at the floor or at the cap. The mean price is about coupons over places."""
    places = TimetableBlock.objects.aggregate(places=Sum("capacity"))["places"]
    people = coupons = 0
    for households in (RollEntry.objects.current(), Resident.objects.entitled().filter(roll_entry__isnull=True)):
        for grant, size in households.values_list(Coalesce("group__grant", policy.grant)).annotate(
            Sum("household_size")
        ):
            people += size
            coupons += size * min(grant, policy.wallet_cap) * 7 // policy.round_days
    if not (places and people):
        return ""
    if coupons >= policy.wallet_cap * places:
        message = _(
            "Each week brings %(coupons)s coupons for %(places)s places, so prices would all be at the wallet cap, and"
            " the quickest would win. Raise the cap above %(mean)s, or lower the grant."
        )
    elif places >= MOST_VISITS_A_WEEK * people:
        message = _(
            "Each week has %(places)s places for %(people)s people, so nearly every price would be the lowest."
            " That is harmless, and changes as more residents join."
        )
    elif coupons <= 2 * LOWEST_PRICE * places:
        message = _(
            "Each week brings only %(coupons)s coupons for %(places)s places, so prices would all be at the lowest,"
            " and places would go unused. Raise the grant."
        )
    else:
        return ""
    figures = {"coupons": coupons, "places": places, "people": people, "mean": coupons // places}
    return message % {name: f"{figure:,}" for name, figure in figures.items()}
