from typing import Any

from django.core.management import CommandError

from booking.management.base import CityCommand
from booking.pricing import audit as pricing_audit
from booking.queries import audit
from booking.queries.backups import city_is_empty
from booking.queries.fitness import nights_were_run_on_their_dates

MOST_SHOWN = 50


class Command(CityCommand):
    help = "Check the product's invariants against the database. The exit status is not 0 if any is breached."

    def handle(self, *args: Any, **options: Any) -> None:
        self.require_migrated()
        if city_is_empty():
            raise CommandError(self.emptiness)
        count = 0
        for check in (*audit.CHECKS, *pricing_audit.CHECKS, nights_were_run_on_their_dates):
            breaches = list(check())
            count += len(breaches)
            self.stdout.write(f"{'FAILED' if breaches else 'ok':6}  {check.__name__.replace('_', ' ')}")
            for breach in breaches[:MOST_SHOWN]:
                self.stdout.write(f"        {breach}")
            if len(breaches) > MOST_SHOWN:
                self.stdout.write(f"        And {len(breaches) - MOST_SHOWN:,} more.")
        if count:
            raise CommandError(f"The audit failed. Breaches: {count:,}.")
        self.stdout.write("The audit is clean.")
