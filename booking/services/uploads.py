"""A file is kept from its dry run until it is imported, replaced, or half a day old."""

import datetime as dt

from django.db import transaction

from booking.models import Upload, User


@transaction.atomic
def keep_upload(*, kind: str, name: str, content: bytes, staff: User, now: dt.datetime) -> Upload:
    Upload.objects.filter(kind=kind, made_by=staff).delete()
    return Upload.objects.create(kind=kind, name=name, content=content, made_by=staff, created_at=now)


def discard_upload(*, upload: Upload) -> None:
    Upload.objects.filter(pk=upload.pk).delete()
