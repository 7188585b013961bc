import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Model

FORMAT = 1
MANIFEST = "manifest.json"
ROWS_AT_A_TIME = 2000

Migration = tuple[str, str]


class BackupError(Exception):
    pass


@contextmanager
def opened(path: Path) -> Iterator[tuple[zipfile.ZipFile, dict[str, Any]]]:
    """The file and its manifest. Release 0.1's has no `version`, `made_at` or `time_zone`."""
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = json.loads(archive.read(MANIFEST))
            if manifest["format"] > FORMAT:
                raise BackupError("The backup was made by a later version of Fairshore.")
            yield archive, manifest
    except (zipfile.BadZipFile, zlib.error, KeyError, TypeError, ValueError) as error:
        raise BackupError(f"{path} is damaged, or is not a backup ({error}).") from error


def models_at(migrations: list[Migration]) -> list[type[Model]]:
    state = MigrationExecutor(connection).loader.project_state(migrations)
    return [model for model in state.apps.get_models(include_auto_created=True) if not model._meta.proxy]
