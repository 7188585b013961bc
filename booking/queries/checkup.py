"""The health of every part, for the dashboard, `/healthz`, the metrics and the operator's e-mail alike."""

import datetime as dt
import shutil
import tempfile
from pathlib import Path

from django.conf import settings
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from booking.models import NightlyBackup
from booking.queries import fitness, health
from booking.queries.health import Health
from booking.wording import moment, number

OLDEST_BACKUP = dt.timedelta(days=2)
TIME_TO_RENEW = dt.timedelta(days=30)
MOST_BACKUP_TRIES = 2  # of which none has ended, so something kills it


def checkup(now: dt.datetime) -> dict[str, Health]:
    """By the names that monitors know them by. A part that does not apply is left out."""
    parts = {
        "night": health.night_health(now),
        "scheduler": health.tick_health(now),
        "pricing_worker": health.pricing_worker_health(now),
        "mail": health.mail_health(now),
        "backup": backup_health(now),
        "disk": disk_health(),
        "weather": health.weather_health(now),
        "wallet_certificate": wallet_health(now),
        "clock": _if_wrong(_("The clock"), fitness.clock_went_back(now), "went back"),
        "time_zone": _if_wrong(_("The time zone"), fitness.other_time_zone(), "differs"),
        "version": _if_wrong(_("The version"), fitness.later_version(), "older than the database"),
    }
    return {key: part for key, part in parts.items() if part}


def _if_wrong(name: str, trouble: str, alarm: str) -> Health | None:
    return Health(name, False, _("Tell your operator: %(cause)s") % {"cause": trouble}, alarm) if trouble else None


def backup_health(now: dt.datetime) -> Health:
    name, backups = _("Backup"), NightlyBackup.objects.order_by("date")
    if not settings.BACKUPS_KEPT:
        return Health(name, True, _("Nightly backups are turned off, and left to your operator."))
    latest, good = backups.last(), backups.exclude(finished_at=None).last()
    words = _("None has been made yet.")
    if good and good.finished_at:
        words = _("The last was made at %(moment)s.") % {"moment": moment(good.finished_at)}
    if latest and latest != good and (latest.error or latest.attempts > MOST_BACKUP_TRIES):
        failure = _("The latest try failed. %(cause)s") % {"cause": latest.error}
        return Health(name, False, f"{words} {failure}".strip(), "failed")
    if latest and (good or backups[0]).date < timezone.localdate(now) - OLDEST_BACKUP:
        return Health(name, False, words, "overdue")
    return Health(name, True, words)


def wallet_health(now: dt.datetime) -> Health | None:
    """The portal works without passes, so this is no alarm for a monitor."""
    if settings.PASS_SIGNER is None:
        return None
    end = settings.PASS_SIGNER.certificate.not_valid_after_utc
    words = _("Their certificate is good until %(date)s.") % {"date": date_format(timezone.localdate(end))}
    if now < end - TIME_TO_RENEW:
        return Health(_("Wallet passes"), True, words)
    return Health(_("Wallet passes"), False, words + " " + _("Ask your operator to renew it."))


def free_bytes() -> int:
    """On the fullest disk that this process's folders are on. PostgreSQL's own cannot be seen from here."""
    folders = (settings.HOME, settings.BACKUP_FOLDER, Path(tempfile.gettempdir()))
    return min(shutil.disk_usage(folder).free for folder in folders if folder.is_dir())


def disk_health() -> Health:
    name = _("Disk")
    try:
        free = free_bytes()
        if free >= settings.LEAST_FREE_BYTES and settings.HOME.is_dir():
            with tempfile.TemporaryFile(dir=settings.HOME, buffering=0) as probe:  # for a quota, or a read-only disk
                probe.write(b"probe")
    except OSError as error:
        cause = {"cause": error.strerror}
        return Health(name, False, _("The data folder cannot be written: %(cause)s") % cause, "cannot be written")
    is_well = free >= settings.LEAST_FREE_BYTES
    words = _("%(megabytes)s MB are free.") % {"megabytes": number(free // 10**6)}
    return Health(name, is_well, words, "" if is_well else "full")
