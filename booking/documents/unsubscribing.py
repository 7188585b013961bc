"""The link that turns off the e-mail before a release. It needs no sign-in, and can do nothing else."""

from django.core import signing
from django.urls import reverse

from booking.models import User


def unsubscribe_path(user: User) -> str:
    return reverse("portal:unsubscribe", args=[_signer().sign(str(user.pk))])


def reader_of(key: str) -> User | None:
    try:
        return User.objects.filter(pk=_signer().unsign(key)).first()
    except signing.BadSignature:
        return None


def _signer() -> signing.Signer:
    return signing.Signer(salt="release mail", sep=".")
