import hashlib
from collections.abc import Mapping

from booking.models import Beach, BeachPhoto


def save_photo(*, beach: Beach, sizes: Mapping[str, bytes] | None, credit: str = "") -> None:
    """With no `sizes`, only the credit of the photo that it has is changed."""
    if sizes is None:
        BeachPhoto.objects.filter(beach=beach).update(credit=credit)
    else:
        version = hashlib.sha256(b"".join(sizes.values())).hexdigest()[:16]
        BeachPhoto.objects.update_or_create(beach=beach, defaults={**sizes, "version": version, "credit": credit})


def remove_photo(*, beach: Beach) -> None:
    BeachPhoto.objects.filter(beach=beach).delete()
