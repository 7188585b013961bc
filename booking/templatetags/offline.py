import hashlib

from django import template
from django.utils import timezone
from django.utils.translation import get_language

register = template.Library()


@register.simple_tag
def permits_version(user: object) -> str:
    """It changes with the page of saved permits, and daily for what staff edit. Empty tells a phone to forget them."""
    if (household := getattr(user, "household", None)) is None:
        return ""
    coming = household.permits.coming(timezone.now()).order_by("pk").values_list("code", flat=True)
    return hashlib.sha256(repr((household.pk, get_language(), timezone.localdate(), *coming)).encode()).hexdigest()[:16]
