import io
import sys
from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser
from django.utils import timezone

from booking.management.base import CityCommand
from booking.transfer.kinds import IMPORTS
from booking.transfer.sheet import InputError, check_size

MOST_SHOWN = 50


class Command(CityCommand):
    help = "Import a CSV or XLSX file, all or nothing. It is safe to repeat."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("kind", choices=IMPORTS)
        parser.add_argument("file", type=Path)
        parser.add_argument("--dry-run", action="store_true", help="show what would change, and change nothing")

    def handle(self, *args: Any, kind: str, file: Path, dry_run: bool, **options: Any) -> None:
        self.require_migrated()
        try:
            check_size(file.stat().st_size, file.name)
            content, importer = file.read_bytes(), IMPORTS[kind]
            plan = (
                importer.plan(content, file.name) if dry_run else importer.run(content, file.name, now=timezone.now())
            )
            if dry_run:
                plan.rehearse(timezone.now())
        except OSError as error:
            raise CommandError(f"{file}: cannot be read ({error.strerror}).") from error
        except InputError as error:
            raise CommandError(f"{error} Nothing was imported.") from error
        if isinstance(sys.stdout, io.TextIOWrapper):  # a scheduler's locale may lack the file's accents
            sys.stdout.reconfigure(errors="backslashreplace")
        for change in plan.changes[:MOST_SHOWN]:
            self.stdout.write(str(change))
        if len(plan.changes) > MOST_SHOWN:
            self.stdout.write(f"And {len(plan.changes) - MOST_SHOWN:,} more.")
        if plan.touched:
            households = len({touch.resident_id for touch in plan.touched})
            self.stdout.write(f"Households that {'would be' if dry_run else 'are'} told: {households:,}.")
            for touch in plan.touched[:MOST_SHOWN]:
                self.stdout.write(f"Resident {touch.resident_id}: {touch.sentence}")
        if plan.notice:
            self.stdout.write(plan.notice)
        self.stdout.write(f"{'Dry run, so nothing was saved' if dry_run else 'Imported'}: {plan.summary}.")
