"""Fill in what the last migration added, for records that are older than it."""

from typing import Any

from django.db import migrations

from booking.models.mailboxes import mailbox_of

MOST_REFUND_HOURS = 365 * 24


def write_down_mailboxes(apps: Any, schema_editor: Any) -> None:
    for name in ("User", "RollEntry"):
        model = apps.get_model("booking", name)
        rows = [(mailbox_of(email), pk) for pk, email in model.objects.values_list("pk", "email")]
        with schema_editor.connection.cursor() as cursor:
            cursor.executemany(f"UPDATE {model._meta.db_table} SET mailbox = %s WHERE id = %s", rows)  # noqa: S608


def mark_earlier_records(apps: Any, _schema_editor: Any) -> None:
    apps.get_model("booking", "Permit").objects.filter(replaces__isnull=False).update(has_own_calendar_entry=True)
    apps.get_model("booking", "Mail").objects.filter(status="dropped", error="It was out of date.").update(
        status="not_needed", error=""
    )
    # No slot is on sale a year ahead, so this changes no refund.
    too_long = apps.get_model("booking", "Policy").objects.filter(full_refund_hours__gt=MOST_REFUND_HOURS)
    too_long.update(full_refund_hours=MOST_REFUND_HOURS)


class Migration(migrations.Migration):
    dependencies = [("booking", "0006_mail_and_operations")]

    operations = [
        migrations.RunPython(write_down_mailboxes, migrations.RunPython.noop),
        migrations.RunPython(mark_earlier_records, migrations.RunPython.noop),
    ]
