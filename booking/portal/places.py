"""A beach as the portal pictures it."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from booking.models import Beach
from booking.queries.crowds import Crowd, crowds_now
from booking.queries.photos import Photo, photos_of


@dataclass(frozen=True)
class Place:
    beach: Beach
    photo: Photo | None
    crowd: Crowd | None


def places_of(beaches: Sequence[Beach], *, now: dt.datetime) -> list[Place]:
    photos, crowds = photos_of(beaches), crowds_now(beaches, now=now)
    return [Place(beach, photos.get(beach.pk), crowds.get(beach.pk)) for beach in beaches]
