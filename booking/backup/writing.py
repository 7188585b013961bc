import base64
import datetime as dt
import io
import json
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Model
from django.utils import timezone

from booking import __version__
from booking.backup.format import FORMAT, MANIFEST, ROWS_AT_A_TIME, BackupError, models_at
from booking.city_time import stored_zone
from booking.models import City, ResidenceProof
from booking.queries.fitness import later_version


def write_backup(path: Path) -> int:
    """One moment's data, taken while sales go on. The file appears whole or not at all. Return the number of rows."""
    if trouble := later_version():  # whose new tables would be left out
        raise BackupError(trouble)
    applied, counts = sorted(MigrationExecutor(connection).loader.applied_migrations), dict[str, int]()
    about = {"version": __version__, "made_at": timezone.now().isoformat(), "time_zone": _time_zone()}
    draft = path.with_name(f".{path.name}.part")
    try:
        with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive, _snapshot():
                for model in models_at(applied):
                    counts[model._meta.db_table] = _write_table(archive, model)
                manifest = {"format": FORMAT, **about, "migrations": applied, "rows": counts}
                archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
            file.flush()
            os.fsync(file.fileno())  # before it takes an older one's place
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return sum(counts.values())


def _time_zone() -> str:
    """A database that has yet to be migrated has none stored."""
    stored = stored_zone() if City._meta.db_table in connection.introspection.table_names() else ""
    return stored or settings.TIME_ZONE


@contextmanager
def _snapshot() -> Iterator[None]:
    """Not `atomic`, which on SQLite would hold the write lock."""
    if connection.in_atomic_block:  # the caller's own, which must not be ended here
        yield
        return
    with connection.cursor() as cursor:
        cursor.execute("BEGIN" if connection.vendor == "sqlite" else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def _write_table(archive: zipfile.ZipFile, model: type[Model]) -> int:
    columns, count = [field.attname for field in model._meta.concrete_fields], 0
    rows = model._base_manager.order_by("pk").values_list(*columns)
    if model._meta.db_table == ResidenceProof._meta.db_table:  # or it would outlive the promise to delete it
        rows = rows.none()
    has_files = any(field.get_internal_type() == "BinaryField" for field in model._meta.concrete_fields)
    with io.TextIOWrapper(archive.open(f"{model._meta.db_table}.jsonl", "w", force_zip64=True), "utf-8") as member:
        print(json.dumps(columns), file=member)
        for row in rows.iterator(1 if has_files else ROWS_AT_A_TIME):
            print(json.dumps(row, default=_as_text), file=member)
            count += 1
    return count


def _as_text(value: bytes | memoryview | dt.date | dt.time) -> str:
    """What each field's `to_python` reads. Django's own encoder would drop microseconds."""
    return base64.b64encode(value).decode() if isinstance(value, bytes | memoryview) else value.isoformat()
