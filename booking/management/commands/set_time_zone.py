from typing import Any
from zoneinfo import available_timezones

from django.conf import settings
from django.core.management import CommandError, CommandParser
from django.utils import timezone

from booking.management.base import CityCommand
from booking.services.time_zone import adopt_time_zone
from booking.startup import other_version


class Command(CityCommand):
    help = "Move the city to another time zone. From tomorrow, slots keep the hours that they show. Stop it first."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("zone", help="the new zone, such as Europe/Madrid; FAIRSHORE_TIME_ZONE, if set, must agree")

    def handle(self, *args: Any, zone: str, **options: Any) -> None:
        if trouble := other_version():
            raise CommandError(trouble)
        if zone not in available_timezones():
            raise CommandError(f"{zone!r} is not a time zone. Write it like Europe/Madrid.")
        if settings.TIME_ZONE_IS_SET and zone != settings.TIME_ZONE:
            raise CommandError(f"FAIRSHORE_TIME_ZONE gives {settings.TIME_ZONE}. Set it to {zone} first.")
        moved = adopt_time_zone(zone=zone, now=timezone.now())
        self.stdout.write(f"The city's time zone is now {zone}. Slots moved to keep their hours: {moved:,}.")
