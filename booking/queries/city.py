from django.conf import settings
from django.db import Error

from booking.models import City


def the_city() -> City:
    """For showing, with the name that holds. Error pages ask too, so it works without the database."""
    try:
        city = City.current()
    except Error:
        city = City()
    if settings.CITY_NAME_IS_SET or not city.name:
        city.name = settings.CITY_NAME
    return city


def headed(subject: object) -> str:
    """The subject of an e-mail."""
    return f"[{the_city().name}] {subject}"
