from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from booking.models import Policy, Resident
from booking.portal.visitors import for_residents
from booking.queries.rounds import next_release
from booking.rules.grants import next_grant
from booking.rules.wallet import Wallet

ENTRIES_A_PAGE = 30


@for_residents("GET")
def coupons(request: HttpRequest, resident: Resident) -> HttpResponse:
    given, lost = next_grant(resident)
    entries = resident.budget.entries.select_related("round", "permit__slot__beach").order_by("-pk")
    context = {
        "next_round": next_release(timezone.localdate()),
        "given": given,
        "lost": lost,
        "falls": Wallet(resident.budget).falls_to_come(),
        "cap": Policy.current().wallet_cap * resident.household_size,
        "page": Paginator(entries, ENTRIES_A_PAGE).get_page(request.GET.get("page")),
    }
    return render(request, "portal/coupons.html", context)
