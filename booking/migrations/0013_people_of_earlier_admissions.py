"""Until now a gate admitted a whole party, once, and let nobody out."""

from typing import Any

from django.db import migrations
from django.db.models import F, OuterRef, Subquery


def count_people(apps: Any, _schema_editor: Any) -> None:
    permits, admissions = (apps.get_model("booking", name).objects for name in ("Permit", "Admission"))
    permits.filter(admitted_at__isnull=False).update(people_inside=F("party_size"))
    admissions.update(people=Subquery(permits.filter(pk=OuterRef("permit")).values("party_size")))
    admissions.filter(verdict="admitted").update(entered=F("people"))


class Migration(migrations.Migration):
    dependencies = [("booking", "0012_in_and_out")]

    operations = [migrations.RunPython(count_people, migrations.RunPython.noop)]
