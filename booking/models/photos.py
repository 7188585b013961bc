from django.db import models

from booking.models.beaches import Beach

# Each is cut to fill its box, and is twice as large as a phone shows it.
PHOTO_SIZES = {"thumbnail": (128, 128), "card": (640, 360), "banner": (1440, 720)}


class BeachPhoto(models.Model):
    """In each of `PHOTO_SIZES`, as WebP. It is in the database so that every server and every backup has it."""

    beach = models.OneToOneField(Beach, on_delete=models.CASCADE, primary_key=True, related_name="photo")
    version = models.CharField(max_length=16)  # in its addresses, so that browsers can keep it for good
    credit = models.CharField(max_length=100, blank=True)
    thumbnail = models.BinaryField()
    card = models.BinaryField()
    banner = models.BinaryField()

    def __str__(self) -> str:
        return self.version
