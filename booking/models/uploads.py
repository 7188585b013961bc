from django.db import models

from booking.models.accounts import User


class Upload(models.Model):
    """A file for import, kept from its dry run until staff confirm it."""

    kind = models.CharField(max_length=20)
    name = models.CharField(max_length=255)
    content = models.BinaryField()
    made_by = models.ForeignKey(User, on_delete=models.CASCADE, related_name="+")
    created_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name
