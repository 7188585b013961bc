"""A night changes nearly every row of these tables. If a row's page has room for its new version, PostgreSQL need not
touch any index. It holds for the pages that are written from now on."""

from functools import partial
from typing import Any

from django.db import migrations

TABLES = ("booking_couponbudget", "booking_wishlist", "booking_wish")


def fill_pages(percent: int, _apps: Any, schema_editor: Any) -> None:
    if schema_editor.connection.vendor == "postgresql":
        for table in TABLES:
            schema_editor.execute(f"ALTER TABLE {table} SET (fillfactor = {percent})")


class Migration(migrations.Migration):
    dependencies = [("booking", "0015_a_portal_with_places")]

    operations = [migrations.RunPython(partial(fill_pages, 50), partial(fill_pages, 100))]
