import datetime as dt
from dataclasses import dataclass

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from booking.console.pages.base import page, require
from booking.models import Admission, Policy, Resident, RollEntry, TimeSlot, TimetableBlock, Verdict
from booking.queries import season
from booking.queries.checkup import checkup
from booking.queries.gate import occupancy
from booking.queries.policy import useless_prices


@dataclass(frozen=True)
class Step:
    is_done: bool
    title: str
    advice: str
    links: list[tuple[str, str]]


def dashboard(request: HttpRequest) -> HttpResponse:
    if not request.user.has_perm("booking.view_timeslot"):
        require(request, "add_admission")
        return redirect("gate:home")
    now, today = timezone.now(), timezone.localdate()
    health = checkup(now)
    if not TimeSlot.objects.priced().exists():
        steps = _steps()
        return page(
            request,
            "checklist",
            _("Get ready to open"),
            steps=steps,
            is_ready=all(step.is_done for step in steps[1:]),
            health=health,
            warning=useless_prices(Policy.current()),
        )
    week = season.Week(_monday(request.GET.get("week", ""), today))
    return page(
        request,
        "dashboard",
        _("Dashboard"),
        health=health,
        today=occupancy(today),
        week=week,
        no_shows=season.no_shows(today),
        waiting_lists=season.longest_waiting_lists(now),
        unverified=Resident.objects.awaiting_verification().count(),
        flagged=Admission.objects.filter(created_at__gt=now - season.WEEK).exclude(verdict=Verdict.ADMITTED).count(),
    )


def _monday(asked: str, today: dt.date) -> dt.date:
    """By default, of the first week that has a price from today on."""
    try:
        date = min(max(dt.date.fromisoformat(asked), dt.date(2000, 1, 1)), dt.date(2200, 1, 1))
    except ValueError:
        coming = TimeSlot.objects.priced().filter(date__gte=today).order_by("date").first()
        date = coming.date if coming else today
    return date - dt.timedelta(days=date.weekday())


def _steps() -> list[Step]:
    def importing(kind: str, label: str) -> tuple[str, str]:
        return label, reverse("admin:import", args=[kind])

    return [
        Step(
            Policy.objects.exists(),
            _("Set the policy"),
            _("How many coupons residents get, and when. The defaults suit most cities."),
            [(_("Open the policy"), reverse("admin:booking_policy_changelist"))],
        ),
        Step(
            TimetableBlock.objects.exists(),
            _("Add beaches and timetables"),
            _("A name, opening hours and the number of people that fit are enough."),
            [
                (_("Add a beach"), reverse("admin:booking_beach_add")),
                importing("beaches", _("Import beaches")),
                importing("attendance", _("Import past attendance")),
            ],
        ),
        Step(
            Resident.objects.entitled().exists() or RollEntry.objects.exists(),
            _("Add residents"),
            _("Residents on the roll are verified as they sign up. Anyone else waits for you."),
            [
                importing("residents", _("Import the roll")),
                (_("Add a resident"), reverse("admin:booking_resident_add")),
                (_("Verify residents"), reverse("admin:booking_resident_changelist", query={"standing": "waiting"})),
            ],
        ),
    ]
