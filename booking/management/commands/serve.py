from typing import Any

from django.conf import settings
from django.core.management import CommandError, CommandParser, call_command

from booking import embedded
from booking.management.base import DEFAULT_PORT, LOOPBACK, CityCommand, port_number
from booking.models import Policy, User
from booking.startup import refuse_unfit_database


class Command(CityCommand):
    help = "Migrate the database and serve the city. Unless REDIS_URL is set, the night runs in this process too."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default=LOOPBACK, help="the address to listen on (default: %(default)s)")
        parser.add_argument("--port", type=port_number, default=DEFAULT_PORT, help="default: %(default)s")

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        call_command("migrate", verbosity=0)
        refuse_unfit_database()
        if host not in (LOOPBACK, "localhost", "::1"):
            if Policy.current().is_demo:
                raise CommandError("This is the demo, whose passwords are public, so it is served on loopback only.")
            if not settings.PUBLIC_URL:
                self.stderr.write("Only requests for localhost are answered until FAIRSHORE_URL names the address.")
        embedded.serve(host=host, port=port, announce=self._announce)

    def _announce(self, address: str) -> None:
        self.stdout.write(f"Serving the city {self.place} on {address} (Ctrl-C stops it).")
        if not User.objects.filter(is_superuser=True).exists():
            self.stdout.write("Make the first staff account with `fairshore createsuperuser`.")
        if settings.REDIS_URL:
            self.stdout.write("The night is left to `celery --app booking worker` and `celery --app booking beat`.")
        self.stdout.flush()
