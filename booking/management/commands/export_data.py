import io
import sys
from typing import Any

from django.core.management import CommandParser

from booking.management.base import CityCommand
from booking.transfer.kinds import EXPORTS
from booking.transfer.text import csv_chunks


class Command(CityCommand):
    help = "Write a table to standard output, as CSV in UTF-8."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("kind", choices=EXPORTS)

    def handle(self, *args: Any, kind: str, **options: Any) -> None:
        self.require_migrated()
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", newline="")
        for chunk in csv_chunks(EXPORTS[kind].columns, EXPORTS[kind].rows()):
            self.stdout.write(chunk, ending="")
