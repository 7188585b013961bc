"""What Fairshore's commands share."""

from argparse import ArgumentTypeError
from collections.abc import Callable
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import DatabaseError
from django.utils import timezone

from booking import embedded
from booking.queries.fitness import other_time_zone
from booking.services.jobs import LeaseLostError
from booking.services.time_zone import TimeZoneError
from booking.startup import other_version, place_of_database
from booking.wording import one_line

DEFAULT_PORT = 8000
LOOPBACK = "127.0.0.1"


def whole_number(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            raise ArgumentTypeError(f"must be a whole number from {least:,} to {most:,}")
        return int(text)

    return parse


port_number = whole_number(0, 65535)


class CityCommand(BaseCommand):
    """A command whose expected failures are one line each, with no traceback."""

    def execute(self, *args: Any, **options: Any) -> str | None:
        try:
            return super().execute(*args, **options)
        except DatabaseError as error:
            raise CommandError(f"The database {self.place} cannot be used: {one_line(error)}") from error
        except embedded.CannotListenError as error:
            raise CommandError(error) from error

    @property
    def place(self) -> str:
        return place_of_database()

    @property
    def emptiness(self) -> str:
        return f"The city {self.place} is empty, with no beach or household. Check FAIRSHORE_HOME and DATABASE_URL."

    def require_migrated(self) -> None:
        """And by this version, under this time zone."""
        if trouble := other_version() or other_time_zone():
            raise CommandError(trouble)

    def run_tonight(self) -> None:
        from booking.pricing.night import run_night  # noqa: PLC0415 (these load NumPy, which `serve` may never need)
        from booking.pricing.run import PricingError  # noqa: PLC0415

        try:
            outcome = run_night(date=timezone.localdate(), again=True)
        except (PricingError, LeaseLostError, TimeZoneError) as error:
            raise CommandError(f"No prices were posted, and the old ones stay. {error}") from error
        self.stdout.write(
            outcome or "Another process is running the night. If it has stopped, try again in two minutes."
        )
