from django.conf import settings
from django.http import HttpRequest


def page(_request: HttpRequest) -> dict[str, str]:
    return {"city_name": settings.CITY_NAME}
