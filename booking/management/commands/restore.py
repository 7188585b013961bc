import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser

from booking.backup import BackupError, restore_backup
from booking.backup.format import opened
from booking.management.base import CityCommand
from booking.queries.fitness import other_time_zone

# A trial reaches none of the city's own services.
LEFT_OUT_OF_A_TRIAL = ("DATABASE_URL", "REDIS_URL", "EMAIL_URL", "FAIRSHORE_OPERATOR_EMAIL", "DJANGO_SETTINGS_MODULE")


class Command(CityCommand):
    help = "Load a backup into an empty database of either kind, and migrate it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--check", action="store_true", help="only try it: restore it in a temporary folder, and audit it there"
        )

    def handle(self, *args: Any, file: Path, check: bool = False, **options: Any) -> None:
        try:
            with opened(file) as (_, manifest):
                self.stdout.write(_origin(manifest))
            if check:
                self._try_out(file, manifest)
                return
            rows = restore_backup(file)
        except OSError as error:
            raise CommandError(f"{file}: cannot be read ({error.strerror}).") from error
        except BackupError as error:
            raise CommandError(f"{error} Nothing was restored.") from error
        self.stdout.write(f"Restored {rows:,} rows to the database {self.place}. Check them with `audit`.")
        if trouble := other_time_zone():
            self.stderr.write(trouble)

    def _try_out(self, file: Path, manifest: dict[str, Any]) -> None:
        """In other processes, since a process has one database."""
        variables = {name: value for name, value in os.environ.items() if name not in LEFT_OUT_OF_A_TRIAL}
        if "time_zone" in manifest:
            variables["FAIRSHORE_TIME_ZONE"] = manifest["time_zone"]
        with tempfile.TemporaryDirectory(prefix="fairshore-") as home:
            for arguments in (["restore", str(file.resolve())], ["audit"]):
                trial = subprocess.run(  # noqa: S603 (no shell reads the file's name)
                    [sys.executable, "-c", "from booking.cli import main; main()", *arguments],
                    env={**variables, "FAIRSHORE_HOME": home},
                    cwd=Path(__file__).parents[3],
                    capture_output=True,
                    text=True,
                    check=False,
                )
                if trial.returncode:
                    findings = [line for line in trial.stdout.splitlines() if line.startswith(("FAILED", " "))]
                    cause = trial.stderr.strip().removeprefix("CommandError: ")
                    raise CommandError("\n".join([f"The backup is not sound. {cause}", *findings]))
        rows = sum(manifest["rows"].values())
        self.stdout.write(f"The backup is sound: its {rows:,} rows restore, and pass the audit. Nothing was changed.")


def _origin(manifest: dict[str, Any]) -> str:
    if "version" not in manifest:
        return "Made by Fairshore 0.1, which recorded no date or time zone."
    made_at = manifest["made_at"][:16].replace("T", " ")
    return f"Made by Fairshore {manifest['version']} at {made_at} UTC, of a city in the zone {manifest['time_zone']}."
