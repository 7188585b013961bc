import datetime as dt

from django.utils import timezone

from booking.models import Policy, Round
from booking.queries.night import date_of_night


def next_release(today: dt.date) -> Round | None:
    """The next round to bring coupons and go on sale."""
    return Round.objects.filter(granted_at__isnull=True, end_date__gt=today).first()


def moment_of_release(round_: Round, *, now: dt.datetime) -> dt.datetime:
    """When its wishes close and its coupons come. One whose date is past waits for the next night."""
    date = max(round_.release_date, date_of_night(now) + dt.timedelta(days=1))
    return timezone.make_aware(dt.datetime.combine(date, Policy.current().night_time))


def grant_comes_by(date: dt.date, *, today: dt.date) -> bool:
    """Whether the wallet cap could yet cut the refund of a permit for that date."""
    return (round_ := next_release(today)) is not None and round_.release_date <= date
