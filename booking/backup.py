"""A whole city as one file, which either database can load.

It is a zip file: `manifest.json` names the migrations that had been applied, and each table is a member with one JSON
array a line, the first of which names the columns. So a backup opens in any later version: the database is brought to
the backup's own schema, loaded, and then migrated.
"""

import base64
import datetime as dt
import io
import json
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Model

FORMAT = 1
MANIFEST = "manifest.json"
ROWS_AT_A_TIME = 2000
# A migration, or a server that has only started, fills these. Any other row is someone's data.
FILLED_BY_ITSELF = ("auth_", "django_content_type", "booking_job", "booking_heartbeat")

Migration = tuple[str, str]


class BackupError(Exception):
    pass


def write_backup(path: Path) -> int:
    """One moment's data, taken while sales go on. The file appears whole or not at all. Return the number of rows."""
    applied, counts = sorted(MigrationExecutor(connection).loader.applied_migrations), {}
    draft = path.with_name(f".{path.name}.part")
    try:
        with (
            open(draft, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file,
            zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive,
            _snapshot(),
        ):
            for model in _models_at(applied):
                counts[model._meta.db_table] = _write_table(archive, model)
            archive.writestr(MANIFEST, json.dumps({"format": FORMAT, "migrations": applied, "rows": counts}, indent=1))
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return sum(counts.values())


def restore_backup(path: Path) -> int:
    """Load it into an empty database, all or nothing, and migrate that. Return the number of rows."""
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = json.loads(archive.read(MANIFEST))
            if manifest["format"] > FORMAT:
                raise BackupError("The backup was made by a later version of Fairshore.")
            migrations = [(app, name) for app, name in manifest["migrations"]]
            _prepare_schema(migrations)
            _load(archive, _models_at(migrations), manifest["rows"])
    except (zipfile.BadZipFile, zlib.error, KeyError, TypeError, ValueError) as error:
        raise BackupError(f"{path} is damaged, or is not a backup ({error}).") from error
    call_command("migrate", verbosity=0)
    return sum(manifest["rows"].values())


def _models_at(migrations: list[Migration]) -> list[type[Model]]:
    state = MigrationExecutor(connection).loader.project_state(migrations)
    return [model for model in state.apps.get_models(include_auto_created=True) if not model._meta.proxy]


@contextmanager
def _snapshot() -> Iterator[None]:
    """Not `atomic`, which on SQLite would hold the write lock."""
    with connection.cursor() as cursor:
        cursor.execute("BEGIN" if connection.vendor == "sqlite" else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def _write_table(archive: zipfile.ZipFile, model: type[Model]) -> int:
    columns, count = [field.attname for field in model._meta.concrete_fields], 0
    rows = model._base_manager.order_by("pk").values_list(*columns)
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


def _prepare_schema(migrations: list[Migration]) -> None:
    executor = MigrationExecutor(connection)
    if unknown := set(migrations) - executor.loader.graph.nodes.keys():
        raise BackupError(f"The backup was made by a later version of Fairshore: it has {'.'.join(min(unknown))}.")
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f"SELECT 1 FROM {connection.ops.quote_name(table)} LIMIT 1")  # noqa: S608 (the database's own names)
            if cursor.fetchone() and not table.startswith((*FILLED_BY_ITSELF, "django_migrations")):
                raise BackupError(f"The database is not empty: {table} has rows. Restore into a new one.")
    if executor.loader.applied_migrations.keys() - set(migrations):
        raise BackupError("The database has been migrated past this backup. Restore into a new one.")
    executor.migrate(sorted(dict(sorted(migrations)).items()))  # to the last of each app


@transaction.atomic
def _load(archive: zipfile.ZipFile, models: list[type[Model]], counts: dict[str, int]) -> None:
    tables = [model._meta.db_table for model in models]
    connection.ops.execute_sql_flush(connection.ops.sql_flush(no_style(), tables))
    for model, table in zip(models, tables, strict=True):
        with archive.open(f"{table}.jsonl") as member:
            by_column: dict[str, Any] = {field.attname: field for field in model._meta.concrete_fields}
            fields = [by_column[column] for column in json.loads(member.readline())]
            for field in fields:  # these are the migrations' copies of the fields, so the real ones are untouched
                field.auto_now = field.auto_now_add = False
            at_a_time = 1 if any(field.get_internal_type() == "BinaryField" for field in fields) else ROWS_AT_A_TIME
            while lines := list(islice(member, at_a_time)):
                model._base_manager.bulk_create(
                    model(**{field.attname: field.to_python(value) for field, value in zip(fields, row, strict=True)})
                    for row in map(json.loads, lines)
                )
        if model._base_manager.count() != counts[table]:
            raise ValueError(f"{table} lacks rows")
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)
