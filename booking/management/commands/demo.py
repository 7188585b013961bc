import datetime as dt
from typing import Any

from django.conf import settings
from django.core.management import CommandError, CommandParser, call_command
from django.utils import timezone

from booking import demo, embedded
from booking.management.base import DEFAULT_PORT, LOOPBACK, CityCommand, port_number, whole_number
from booking.models import Policy, Resident
from booking.pricing.run import PricingError
from booking.queries.city import the_city


class Command(CityCommand):
    help = "Create a fictional city once, price it, and serve it on loopback."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=port_number, default=DEFAULT_PORT, help="default: %(default)s")
        parser.add_argument("--no-serve", action="store_true", help="stop once the city is priced")
        parser.add_argument(
            "--residents",
            type=whole_number(1, demo.MOST_RESIDENTS),
            metavar="N",
            help=f"households in a new city (default: {demo.DEFAULT_RESIDENTS})",
        )
        weeks_help = "weeks of history in a new city (default: %(default)s)"
        parser.add_argument(
            "--weeks", type=whole_number(0, 52), default=demo.DEFAULT_WEEKS, metavar="N", help=weeks_help
        )

    def handle(self, *args: Any, port: int, no_serve: bool, residents: int | None, weeks: int, **options: Any) -> None:
        if demo.holds_real_city():
            raise CommandError(f"The database {self.place} holds a real city. Give the demo an empty one.")
        call_command("migrate", verbosity=0)
        self.require_migrated()
        if not demo.is_demo():
            self._create(residents or demo.DEFAULT_RESIDENTS, weeks)
        elif residents not in (None, Resident.objects.count()):
            self._say(f"The demo {self.place} already exists, so --residents is ignored. Delete it to start afresh.")
        demo.name_city()
        self._say("Pricing the beaches tonight.")
        self.run_tonight()
        if no_serve:
            self._print_sign_ins("/")
        else:
            embedded.serve(host=LOOPBACK, port=port, announce=self._announce)

    def _create(self, residents: int, weeks: int) -> None:
        self._say(f"Creating a fictional city {self.place}. The first time, compiling the solver adds some seconds.")
        now = timezone.now()
        start = demo.first_release(now, weeks)
        # With a history, the season starts with the first week that is released whole.
        opening = timezone.localdate(start) + dt.timedelta(days=Policy().release_lead_days) if weeks else None
        demo.create_city(residents=residents, now=start, opening=opening)
        demo.count_last_year(now=start)
        try:
            demo.live_through(
                start=start, now=now, progress=lambda date: self._say(f"Living through the week from {date}.")
            )
        except PricingError as error:
            raise CommandError(f"A night of the demo's history failed. {error}") from error

    def _announce(self, address: str) -> None:
        self._print_sign_ins(address)
        self._say("Ctrl-C stops the server.")

    def _print_sign_ins(self, address: str) -> None:
        count = Resident.objects.count()
        self._say(
            f"\n{the_city().name} is ready, with {count:,} residents.\n\n"
            f"  Portal    {address}\n"
            f"            {demo.resident_email(1)} (and on, to {demo.resident_email(count)})\n"
            f"  Console   {address}admin/\n"
            f"            {demo.STAFF_EMAIL}\n"
            f"  Gate      {address}gate/\n"
            f"            {demo.GATE_EMAIL}\n"
            f"  Password  {demo.PASSWORD}\n\n"
            f"E-mail is written to {settings.HOME / 'mail'}, unless EMAIL_URL is set.\n"
            f"For other commands on this city, set FAIRSHORE_HOME={settings.HOME}"
        )

    def _say(self, line: str) -> None:
        self.stdout.write(line)
        self.stdout.flush()
