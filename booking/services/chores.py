"""What the passing of time calls for. Each step is safe to repeat, and to run twice at once."""

import datetime as dt

from django.contrib.sessions.models import Session
from django.db.models import Q
from django.utils import timezone

from booking.models import Heartbeat, Invitation, ResidenceProof, TakenGrant, Upload
from booking.services.claims import end_past_claims
from booking.services.delivery import end_impossible_waits
from booking.services.falls import give_back_falls
from booking.services.no_shows import release_no_shows
from booking.services.outbox import forget_old_mail, queue_reminders
from booking.services.release_mail import announce_release
from booking.services.retention import forget_past_parties
from booking.services.set_asides import renew_set_asides
from booking.services.waiting import close_past_lists, serve_waiting_lists

ADVANCES_REMEMBERED = dt.timedelta(weeks=13)  # of a closed account
PROOFS_KEPT = dt.timedelta(days=90)  # if nobody judges them


def do_chores(*, now: dt.datetime) -> None:
    """Each minute."""
    close_past_lists(now=now)
    give_back_falls(now=now)
    end_past_claims(now=now)
    release_no_shows(now=now)
    renew_set_asides(now=now)
    serve_waiting_lists(now=now)
    queue_reminders(now=now)
    announce_release(now=now)
    end_impossible_waits(now=now)
    note_heartbeat(Heartbeat.CHORES, now=now)


def note_heartbeat(name: str, *, now: dt.datetime) -> None:
    Heartbeat.objects.update_or_create(name=name, defaults={"beat_at": now})


def settle_past_days(*, now: dt.datetime) -> None:
    """Each night: close what is over, and delete the personal data that has served its purpose."""
    close_past_lists(now=now)
    forget_old_mail(now=now)
    over = TakenGrant.objects.filter(round__end_date__lte=timezone.localdate(now))
    over.filter(Q(owed=0) | Q(round__end_date__lte=timezone.localdate(now) - ADVANCES_REMEMBERED)).delete()
    Upload.objects.filter(created_at__lt=now - dt.timedelta(hours=12)).delete()
    Invitation.objects.filter(expires_at__lt=now - dt.timedelta(days=1)).delete()
    ResidenceProof.objects.filter(created_at__lt=now - PROOFS_KEPT).delete()
    forget_past_parties(now=now)
    Session.objects.filter(expire_date__lt=now).delete()
