"""Fairshore's Django project."""

from booking.config.celery import app as celery_app

__all__ = ["celery_app"]
