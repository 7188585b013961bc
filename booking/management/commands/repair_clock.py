from typing import Any

from django.core.management import CommandParser
from django.db import transaction
from django.utils import timezone

from booking.management.base import CityCommand
from booking.queries.fitness import clock_went_back
from booking.services.clock import repair_clock


class Command(CityCommand):
    help = "Undo nights that were run while the clock was fast. Without --yes, it only says what it would do."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--yes", action="store_true", help="the clock is right now, so go ahead")

    def handle(self, *args: Any, yes: bool, **options: Any) -> None:
        self.require_migrated()
        now = timezone.now()
        if not clock_went_back(now):
            self.stdout.write("No night has been run ahead of the clock, so there is nothing to repair.")
            return
        with transaction.atomic():
            repair = repair_clock(now=now)
            transaction.set_rollback(not yes)
        self.stdout.write(
            f"Nights and other jobs forgotten: {repair.jobs_forgotten:,}.\n"
            f"Rounds taken back, with their grants: {'; '.join(repair.rounds_taken_back) or 'none'}.\n"
            f"Rounds left on sale, as they are in use: {'; '.join(repair.rounds_left_on_sale) or 'none'}.\n"
            f"Parties put back on waiting lists: {repair.list_entries_restored:,}."
        )
        check = f"If it is really {timezone.localtime(now):%Y-%m-%d %H:%M %Z} now, run this again with --yes."
        self.stdout.write("The city is repaired." if yes else f"Nothing was changed. {check}")
