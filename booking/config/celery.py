"""The Celery application: `celery --app booking worker`, and `celery --app booking beat`."""

import os

from celery import Celery

# Every entry point imports this module first, by way of the package.
os.environ.setdefault("DJANGO_SETTINGS_MODULE", "booking.config.settings")

app = Celery("fairshore")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks(["booking"])
