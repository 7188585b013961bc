from django.apps import AppConfig
from django.db.models.signals import post_migrate


class BookingConfig(AppConfig):
    name = "booking"
    verbose_name = "Fairshore"
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        from booking.roles import define_roles  # noqa: PLC0415 (models cannot be imported before now)

        post_migrate.connect(define_roles, sender=self)
