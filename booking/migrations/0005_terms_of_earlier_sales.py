"""Permits that are already sold get the terms that the policy has now, and days that are closed stay closed."""

import datetime as dt
from collections import defaultdict
from typing import Any

from django.db import migrations


def write_down_terms(apps: Any, _schema_editor: Any) -> None:
    policies, permits = apps.get_model("booking", "Policy"), apps.get_model("booking", "Permit")
    policy = policies.objects.first() or policies()
    valid = permits.objects.filter(status="active")
    for slot_id, starts_at in list(valid.values_list("slot", "slot__starts_at").distinct()):
        valid.filter(slot=slot_id).update(
            full_refund_until=starts_at - dt.timedelta(hours=policy.full_refund_hours),
            late_refund_percent=policy.late_refund_percent,
        )


def write_down_closures(apps: Any, _schema_editor: Any) -> None:
    days, closures = defaultdict(list), apps.get_model("booking", "Closure")
    for slot in apps.get_model("booking", "TimeSlot").objects.order_by("pk").iterator():
        days[slot.beach_id, slot.date].append((slot.status, slot.status_reason))
    closures.objects.bulk_create(
        closures(beach_id=beach_id, date=date, status=slots[0][0], reason=slots[0][1])
        for (beach_id, date), slots in days.items()
        if all(status == slots[0][0] != "open" for status, _ in slots)
    )


class Migration(migrations.Migration):
    dependencies = [("booking", "0004_terms_of_sale")]

    operations = [
        migrations.RunPython(write_down_terms, migrations.RunPython.noop),
        migrations.RunPython(write_down_closures, migrations.RunPython.noop),
    ]
