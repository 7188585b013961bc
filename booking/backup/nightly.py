"""A backup after each night, of which the latest few are kept."""

import datetime as dt
import logging
from pathlib import Path

from django.conf import settings
from django.utils import timezone

from booking.backup.writing import write_backup
from booking.services.backups import claim_backup, end_backup

logger = logging.getLogger(__name__)

NAMES = "nightly-????-??-??.zip"


def back_up_night(date: dt.date) -> None:
    if not claim_backup(date=date, now=timezone.now()):
        return
    folder: Path = settings.BACKUP_FOLDER
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        for draft in folder.glob(f".{NAMES}.part"):  # of a process that was killed
            draft.unlink()
        rows = write_backup(made := folder / f"nightly-{date}.zip")
        # Only now, so that nights of failure leave the good ones alone.
        for old in sorted(set(folder.glob(NAMES)) - {made}, reverse=True)[settings.BACKUPS_KEPT - 1 :]:
            old.unlink()
    except Exception as error:
        logger.exception("The backup of %s failed, and will be tried again in an hour.", date)
        cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
        end_backup(date=date, error=cause, now=timezone.now())
    else:
        logger.info("Backed up %s rows to %s.", rows, made)
        end_backup(date=date, now=timezone.now())
