from django.db import models
from django.db.models import Q


class City(models.Model):
    """What the stored data was made under, and the settings must therefore agree with."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1)
    time_zone = models.CharField(max_length=100)

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(id=1), name="city_is_single")]

    def __str__(self) -> str:
        return self.time_zone


class NightlyBackup(models.Model):
    """The backup after one night. The file is on the worker's machine, so other processes learn of it from here."""

    date = models.DateField(unique=True)
    attempts = models.PositiveIntegerField(default=0)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)  # only if it worked
    error = models.CharField(max_length=200, blank=True)

    def __str__(self) -> str:
        return str(self.date)
