from booking.config.settings import *  # noqa: F403

ROOT_URLCONF = "benchmarks.site.urls"
# Its history has one night a week, which would be logged as an outage.
LOGGING["loggers"]["booking.pricing.night"] = {"level": "CRITICAL"}  # noqa: F405
