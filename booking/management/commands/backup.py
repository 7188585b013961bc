from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser
from django.db import connection

from booking.backup import write_backup
from booking.management.base import CityCommand
from booking.models import Policy


class Command(CityCommand):
    help = "Write the whole city to one file, while it runs. The file holds personal data and password hashes."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        if Policy._meta.db_table not in connection.introspection.table_names():
            raise CommandError(f"The database {self.place} is empty. Check FAIRSHORE_HOME and DATABASE_URL.")
        try:
            rows = write_backup(file.resolve())
        except OSError as error:
            raise CommandError(f"{file}: cannot be written ({error.strerror}).") from error
        self.stdout.write(f"Wrote {rows:,} rows to {file}.")
