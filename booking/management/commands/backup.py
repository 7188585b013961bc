import zipfile
from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser
from django.db import connection

from booking.backup import BackupError, write_backup
from booking.management.base import CityCommand
from booking.models import Policy
from booking.queries.backups import city_is_empty


class Command(CityCommand):
    help = "Write the whole city to one file, while it runs. The file holds personal data and password hashes."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        if Policy._meta.db_table not in connection.introspection.table_names() or city_is_empty():
            raise CommandError(f"{self.emptiness} Nothing was written.")
        try:
            if file.is_file() and file.stat().st_size and not zipfile.is_zipfile(file):
                raise CommandError(f"{file} exists, and is not a backup. Nothing was written.")
            rows = write_backup(file.resolve())
        except OSError as error:
            raise CommandError(f"{file}: cannot be written ({error.strerror}).") from error
        except BackupError as error:
            raise CommandError(f"{error} Nothing was written.") from error
        self.stdout.write(f"Wrote {rows:,} rows to {file}.")
