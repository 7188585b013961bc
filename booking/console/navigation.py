"""The console's seven tasks, and the pages of each."""

from dataclasses import dataclass
from typing import NamedTuple

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise


@dataclass(frozen=True)
class Page:
    title: StrOrPromise
    route: str
    permission: str
    under: str = ""  # the starts of the names of the routes that belong to it

    def holds(self, route: str) -> bool:
        return route == self.route or route.startswith(tuple(f"admin:{each}" for each in self.under.split()))


class Link(NamedTuple):
    title: StrOrPromise
    address: str
    is_current: bool


def _table(title: StrOrPromise, model: str, under: str = "") -> Page:
    return Page(title, f"admin:booking_{model}_changelist", f"booking.view_{model}", f"booking_{model}_ {under}")


TASKS = [
    (
        _("Today"),
        [
            Page(_("Dashboard"), "admin:index", "booking.view_timeslot"),
            Page(_("Gate"), "gate:home", "booking.add_admission"),
            Page(_("Walk-ups"), "admin:walk_ups", "booking.add_permit"),
            Page(_("Group visits"), "admin:groups", "booking.add_permit"),
            _table(_("Waiting lists"), "waitingentry"),
            _table(_("Admissions"), "admission"),
        ],
    ),
    (
        _("Calendar"),
        [
            Page(_("Month"), "admin:calendar", "booking.view_timeslot", "day special_hours holiday next_year choose"),
            _table(_("Beaches"), "beach", "timetable copy_timetable period photo"),
            Page(_("Closures"), "admin:closures", "booking.change_timeslot"),
            _table(_("Set-aside places"), "setaside"),
            _table(_("Holidays"), "holiday"),
            _table(_("Time slots"), "timeslot"),
        ],
    ),
    (
        _("Households"),
        [
            _table(_("Find a household"), "resident", "counter"),
            _table(_("Roll"), "rollentry", "invite"),
            _table(_("Groups"), "residentgroup"),
            _table(_("Permits"), "permit"),
            _table(_("Wishes"), "wishlist"),
            _table(_("Ledger"), "ledgerentry", "booking_couponbudget_"),
        ],
    ),
    (
        _("Prices"),
        [
            Page(_("Week"), "admin:prices", "booking.view_timeslot"),
            _table(_("Pricing runs"), "pricingrun", "job start_job booking_job_"),
            _table(_("Price moves"), "pricemove"),
            _table(_("Set by hand"), "priceoverride"),
            _table(_("Draws"), "draw"),
            _table(_("Weather"), "weather"),
        ],
    ),
    (
        _("Messages"),
        [
            Page(_("Write"), "admin:write", "booking.add_message"),
            _table(_("Sent"), "message"),
            _table(_("Notices"), "notice"),
            _table(_("Outbox"), "mail"),
        ],
    ),
    (
        _("Reports"),
        [
            Page(_("Season report"), "admin:report", "booking.view_pricingrun", "report"),
            Page(_("Import and export"), "admin:tables", "booking.view_upload", "import confirm_import"),
            Page(_("Who changed what"), "admin:admin_logentry_changelist", "admin.view_logentry", "admin_logentry_"),
        ],
    ),
    (
        _("Settings"),
        [
            Page(_("City"), "admin:city", "booking.change_city"),
            Page(_("Help pages"), "admin:help_pages", "booking.change_city", "help_page"),
            _table(_("Policy"), "policy"),
            _table(_("Sign-ins"), "user", "auth_user_"),
            _table(_("Categories"), "category"),
            Page(_("All tables"), "admin:all_tables", "booking.view_timeslot", "booking_ mfa_ app_list"),
        ],
    ),
]


def navigation(request: HttpRequest) -> dict[str, list[Link]]:
    """The tasks that this user has a page of, each leading to its first, and the pages of the one at hand."""
    route = request.resolver_match.view_name if request.resolver_match else ""
    current = next((page for _title, pages in TASKS for page in pages if page.holds(route)), None)
    tasks, tabs = [], []
    for title, pages in TASKS:
        permitted = [page for page in pages if request.user.has_perm(page.permission)]
        if permitted:
            tasks.append(Link(title, reverse(permitted[0].route), current in pages))
        if current in pages:
            tabs = [Link(page.title, reverse(page.route), page == current) for page in permitted]
    return {"tasks": tasks, "tabs": tabs}
