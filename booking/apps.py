from typing import Any

from django.apps import AppConfig
from django.core import checks
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate, pre_migrate

from booking.config import environment


class BookingConfig(AppConfig):
    name = "booking"
    verbose_name = "Fairshore"
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        from booking.city_time import on_connection  # noqa: PLC0415 (models cannot be imported before now)
        from booking.db.locks import limit_waits  # noqa: PLC0415
        from booking.roles import define_roles  # noqa: PLC0415
        from booking.startup import refuse_later_version  # noqa: PLC0415

        connection_created.connect(limit_waits)
        connection_created.connect(on_connection)
        checks.register(_misspelt_variables)
        pre_migrate.connect(refuse_later_version, sender=self)
        post_migrate.connect(define_roles, sender=self)


def _misspelt_variables(**_asked: Any) -> list[checks.CheckMessage]:
    return [checks.Warning(sentence, id="fairshore.W001") for sentence in environment.misspelt()]
