import datetime as dt
import secrets

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from booking.models import ApiToken, User
from booking.rules.refusals import Reason, Refusal

PREFIX = "fs_"  # by which logs, and scanners for leaked secrets, know one
MOST_TOKENS = 50


@transaction.atomic
def issue_token(*, user: User, now: dt.datetime, name: str = "") -> str:
    if user.api_tokens.filter(revoked_at__isnull=True).count() >= MOST_TOKENS:
        message = _("This account has %(most)d tokens, which is the limit. Revoke one first.")
        raise Refusal(Reason.TOO_MANY_TOKENS, message % {"most": MOST_TOKENS})
    token = PREFIX + secrets.token_urlsafe(32)
    ApiToken.objects.create(user=user, name=name, digest=ApiToken.digest_of(token), ending=token[-4:], created_at=now)
    return token


def revoke_tokens(*, tokens: QuerySet[ApiToken], now: dt.datetime) -> int:
    return tokens.filter(revoked_at__isnull=True).update(revoked_at=now)
