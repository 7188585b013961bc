"""What a city does before its first release."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.conf import settings
from django.urls import reverse
from django.utils.translation import gettext as _

from booking.models import City, Policy, Resident, RollEntry
from booking.queries.audiences import to_invite
from booking.queries.health import health_of_test_mail
from booking.queries.timetables import any_timetable


@dataclass(frozen=True)
class Step:
    is_done: bool
    title: str
    advice: str
    links: Sequence[tuple[str, str]] = ()  # with none, it is the test of e-mail
    is_needed: bool = False


def checklist() -> list[Step]:
    def importing(kind: str, label: str) -> tuple[str, str]:
        return label, reverse("admin:import", args=[kind])

    city, test, has_roll = City.current(), health_of_test_mail(), RollEntry.objects.exists()
    steps = [
        Step(
            bool((city.name or settings.CITY_NAME_IS_SET) and (city.time_zone or settings.TIME_ZONE_IS_SET)),
            _("Name the city, and choose its time zone"),
            _("Opening hours are by the city's clock. Once permits are on sale, only your operator can change it."),
            [(_("Open the city's details"), reverse("admin:city"))],
            is_needed=not (city.time_zone or settings.TIME_ZONE_IS_SET),
        ),
        Step(test.is_well, _("Send a test e-mail"), test.words),
        Step(
            Policy.objects.exists(),
            _("Set the policy"),
            _("How many coupons residents get, and when. The defaults suit most cities."),
            [(_("Open the policy"), reverse("admin:booking_policy_changelist"))],
        ),
        Step(
            any_timetable(),
            _("Add beaches and timetables"),
            _("A name, opening hours and the number of people that fit are enough."),
            [
                (_("Add a beach"), reverse("admin:booking_beach_add")),
                importing("beaches", _("Import beaches")),
                importing("attendance", _("Import past attendance")),
            ],
            is_needed=True,
        ),
        Step(
            has_roll or Resident.objects.entitled().exists(),
            _("Add residents"),
            _("Residents on the roll are verified as they sign up. Anyone else waits for you."),
            [
                importing("residents", _("Import the roll")),
                (_("Add a household"), reverse("admin:booking_resident_add")),
                (_("Verify households"), reverse("admin:booking_resident_changelist", query={"standing": "waiting"})),
            ],
            is_needed=True,
        ),
    ]
    invitation = Step(
        not to_invite().exists(),
        _("Invite the households on the roll"),
        _("Each gets one e-mail, with a link for signing up. You can also do this later, under Households."),
        [(_("See the invitation"), reverse("admin:invite"))],
    )
    return [*steps, invitation] if has_roll else steps
