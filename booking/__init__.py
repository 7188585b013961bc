"""Fairshore's Django project."""

from importlib.metadata import version

from booking.config.celery import app as celery_app

__all__ = ["celery_app"]
__version__ = version("fairshore")
