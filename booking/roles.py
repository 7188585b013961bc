"""The roles of staff. Each is one of Django's groups, whose permissions are set after every migration.

A permission to add or change a record that only services write lets its holder ask that service.
"""

from typing import Any

from django.apps import AppConfig, apps
from django.contrib.auth.management import create_permissions
from django.contrib.auth.models import Group, Permission
from django.db import connections
from django.utils.translation import gettext as _

MANAGER, COUNTER, GATE, READ_ONLY = "Manager", "Counter", "Gate", "Read-only"


def role_title(group: Group) -> str:
    titles = {MANAGER: _("Manager"), COUNTER: _("Counter"), GATE: _("Gate"), READ_ONLY: _("Read-only")}
    return titles.get(group.name, group.name)


def _may(verbs: str, models: str) -> set[str]:
    return {f"{verb}_{model}" for verb in verbs.split() for model in models.split()}


_SEE_RESIDENTS = _may(
    "view",
    "resident rollentry couponbudget ledgerentry permit waitingentry wishlist beach timetableblock timeslot setaside",
)
_SEE_ALL = _SEE_RESIDENTS | _may(
    "view",
    "policy category residentgroup round daytype pricingrun slotprice tastefit priceoverride draw attendance admission"
    " job mail logentry upload weather holiday pricemove message notice city",
)
_SERVE_RESIDENTS = (
    _may("add change", "resident permit") | _may("add", "wishlist waitingentry") | _may("view", "residenceproof")
)
PERMISSIONS = {
    READ_ONLY: _SEE_ALL,
    GATE: _may("add", "admission"),
    COUNTER: _SEE_RESIDENTS | _SERVE_RESIDENTS,
    MANAGER: _SEE_ALL
    | _SERVE_RESIDENTS
    | _may("add change delete", "beach timetableblock category residentgroup attendance holiday notice setaside")
    | _may("add change view", "policy user")
    | _may("add delete", "rollentry")
    | _may("add", "ledgerentry priceoverride job admission weather message")
    | _may("change", "timeslot mail city")
    | _may("delete", "resident")
    | _may("view change", "apitoken"),
}


def define_roles(app_config: AppConfig, using: str = "default", **_details: Any) -> None:
    if "auth_permission" not in connections[using].introspection.table_names():
        return  # only some other app has been migrated
    for label in (app_config.label, "admin"):
        create_permissions(apps.get_app_config(label), verbosity=0, using=using)
    permissions = Permission.objects.using(using).filter(content_type__app_label__in=[app_config.label, "admin"])
    for name, codenames in PERMISSIONS.items():
        Group.objects.using(using).get_or_create(name=name)[0].permissions.set(
            permissions.filter(codename__in=codenames)
        )
