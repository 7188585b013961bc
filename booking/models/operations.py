from django.db import models


class NightlyBackup(models.Model):
    """The backup after one night. The file is on the worker's machine, so other processes learn of it from here."""

    date = models.DateField(unique=True)
    attempts = models.PositiveIntegerField(default=0)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)  # only if it worked
    error = models.CharField(max_length=200, blank=True)

    def __str__(self) -> str:
        return str(self.date)
