"""Dates and names as people read them, in pages, e-mail and refusals alike."""

import datetime as dt

from django.utils import timezone
from django.utils.formats import date_format, number_format
from django.utils.functional import lazy
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise


def day_name(date: dt.date) -> str:
    # Translators: a Django date format, as in "Monday 7 June".
    return date_format(date, _("l j F"))


def slot_name(beach: object, date: dt.date, hours: str) -> str:
    return f"{beach}, {day_name(date)}, {hours}"


def moment(instant: dt.datetime) -> str:
    local = timezone.localtime(instant)
    return _("%(time)s on %(day)s") % {"time": f"{local:%H:%M}", "day": day_name(local.date())}


def one_line(text: object) -> str:
    """For a header or a title, where a line break would start something else."""
    return " ".join(str(text).split())


def percent(share: float) -> str:
    """Rounded, but never to a certainty that was not one."""
    whole = round(100 * share)
    return "<1%" if share and not whole else ">99%" if whole == 100 and share < 1 else f"{whole}%"


def number(count: int) -> str:
    return number_format(count, force_grouping=True)


def net_effect(coupons: int) -> str:
    """Of a change, which gives back that many more than it takes."""
    if coupons > 0:
        return _("%(count)d back") % {"count": coupons}
    return _("%(count)d more") % {"count": -coupons} if coupons else _("no difference")


def later(message: StrOrPromise, **facts: object) -> StrOrPromise:
    """A lazy message with its facts, to be put into each reader's language."""

    def written(fact: object) -> object:
        return number(fact) if isinstance(fact, int) else date_format(fact) if isinstance(fact, dt.date) else fact

    return lazy(lambda: message % {name: written(fact) for name, fact in facts.items()}, str)()
