"""A part that stays unwell is logged as an error, and so is e-mailed to the operator."""

import logging
from collections.abc import Mapping

from django.core.cache import cache

from booking.queries.health import Health
from booking.rates import count

logger = logging.getLogger(__name__)

SIGHTINGS = 3  # in a row, so that a restart raises no alarm
SIGHTINGS_BETWEEN_REMINDERS = 15  # in the log; by then an e-mail that failed may get through
SECONDS_COUNTED = 24 * 3600


def raise_alarms(parts: Mapping[str, Health]) -> None:
    for key, part in parts.items():
        if not part.alarm:
            cache.delete(f"unwell:{key}")
        elif count(f"unwell:{key}", SECONDS_COUNTED) % SIGHTINGS_BETWEEN_REMINDERS == SIGHTINGS:
            logger.error("%s: %s. %s", key, part.alarm, part.words, extra={"part": key})
