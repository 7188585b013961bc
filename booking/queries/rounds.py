import datetime as dt

from booking.models import Round


def next_release(today: dt.date) -> Round | None:
    """The next round to bring coupons and go on sale."""
    return Round.objects.filter(granted_at__isnull=True, end_date__gt=today).first()


def grant_comes_by(date: dt.date, *, today: dt.date) -> bool:
    """Whether the wallet cap could yet cut the refund of a permit for that date."""
    return (round_ := next_release(today)) is not None and round_.release_date <= date
