import datetime as dt

from booking.models import Round


def next_release(today: dt.date) -> Round | None:
    """The next round to bring coupons and go on sale."""
    return Round.objects.filter(granted_at__isnull=True, end_date__gt=today).first()
