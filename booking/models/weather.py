"""What makes one date busier than another, for the whole city."""

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _

# Just past the world's records, in °C and in millimetres a day.
COLDEST, HOTTEST, MOST_RAIN = -90, 57, 2000


class WeatherService(models.TextChoices):
    MET_NORWAY = "met_norway", "MET Norway"
    OPEN_METEO = "open_meteo", "Open-Meteo"


class Weather(models.Model):
    """One whole day by the city's clock. A date to come is a forecast."""

    FILE = "file"

    date = models.DateField(_("date"), unique=True)
    max_temperature = models.FloatField(
        _("highest temperature (°C)"), validators=[MinValueValidator(COLDEST), MaxValueValidator(HOTTEST)]
    )
    rain_mm = models.FloatField(_("rain (mm)"), validators=[MinValueValidator(0), MaxValueValidator(MOST_RAIN)])
    source = models.CharField(
        _("source"), max_length=20, choices=[(FILE, _("Imported file")), *WeatherService.choices], default=FILE
    )
    updated_at = models.DateTimeField(_("updated"), default=timezone.now)

    class Meta:
        verbose_name = _("day of weather")
        verbose_name_plural = _("days of weather")
        constraints = [
            models.CheckConstraint(
                condition=Q(max_temperature__range=(COLDEST, HOTTEST), rain_mm__range=(0, MOST_RAIN)),
                name="weather_is_possible",
            )
        ]

    def __str__(self) -> str:
        return date_format(self.date)

    @property
    def rain_in_words(self) -> str:
        """Weather services call a day wet from 1 mm."""
        return str(_("dry") if self.rain_mm < 1 else _("some rain") if self.rain_mm < 5 else _("rain"))


class Holiday(models.Model):
    class HoursOf(models.IntegerChoices):
        """The weekday whose hours it takes, at each beach that opens on that weekday."""

        __empty__ = _("As usual")
        SATURDAY = 5, _("As on a Saturday")
        SUNDAY = 6, _("As on a Sunday")

    date = models.DateField(_("date"), unique=True)
    name = models.CharField(_("name"), max_length=100, blank=True)
    hours_of = models.PositiveSmallIntegerField(_("hours"), choices=HoursOf, null=True, blank=True)

    class Meta:
        verbose_name = _("holiday")
        verbose_name_plural = _("holidays")

    def __str__(self) -> str:
        return f"{date_format(self.date)} {self.name}".strip()


class WeatherFetch(models.Model):
    """The one record of how asking the weather service stands. Whoever holds its lease may ask."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1, editable=False)
    question = models.CharField(max_length=100)  # the service and place that the other fields are about
    due_at = models.DateTimeField()
    held_until = models.DateTimeField(null=True)
    succeeded_at = models.DateTimeField(null=True)
    last_modified = models.CharField(max_length=100, blank=True)  # as the service wrote it
    failures = models.PositiveIntegerField(default=0)  # in a row
    error = models.TextField(blank=True)

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(id=1), name="weather_fetch_is_single")]

    def __str__(self) -> str:
        return self.question
