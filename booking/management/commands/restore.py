from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser

from booking.backup import BackupError, restore_backup
from booking.management.base import CityCommand


class Command(CityCommand):
    help = "Load a backup into an empty database of either kind, and migrate it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            rows = restore_backup(file)
        except OSError as error:
            raise CommandError(f"{file}: cannot be read ({error.strerror}).") from error
        except BackupError as error:
            raise CommandError(f"{error} Nothing was restored.") from error
        self.stdout.write(f"Restored {rows:,} rows to the database {self.place}. Check them with `audit`.")
