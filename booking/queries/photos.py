from collections.abc import Collection
from typing import NamedTuple

from django.urls import reverse

from booking.models import Beach, BeachPhoto
from booking.models.photos import PHOTO_SIZES


class Photo(NamedTuple):
    addresses: dict[str, str]  # by size
    credit: str


def photos_of(beaches: Collection[Beach]) -> dict[int, Photo]:
    """By the ids of those that have one. The pictures themselves are not read."""
    stored = BeachPhoto.objects.filter(beach__in=beaches).values_list("beach", "version", "credit")
    return {
        pk: Photo(
            {size: reverse("portal:photo", args=[pk, size], query={"v": version}) for size in PHOTO_SIZES}, credit
        )
        for pk, version, credit in stored
    }
