"""`/metrics`, for Prometheus. All is read from the database when it is asked for, so any web process gives the same."""

import datetime as dt
from contextlib import suppress
from http import HTTPStatus

from django.conf import settings
from django.db import Error
from django.db.models import Count, Max, Min
from django.http import Http404, HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from prometheus_client import CollectorRegistry, Gauge, generate_latest

from booking import __version__
from booking.health import every_part
from booking.models import Heartbeat, Job, Mail, NightlyBackup, Permit, Relay, Resident, WaitingEntry
from booking.queries.checkup import free_bytes


@require_safe
@never_cache
def metrics(request: HttpRequest) -> HttpResponse:
    if not settings.METRICS_TOKEN:
        raise Http404
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not constant_time_compare(token, settings.METRICS_TOKEN):
        return HttpResponse(status=HTTPStatus.UNAUTHORIZED, headers={"WWW-Authenticate": "Bearer"})
    readings = _Readings()
    readings.by("version", "build_info", "The version that is running.", {__version__: 1})
    healthy = {key: int(not part.alarm) for key, part in every_part().items()}
    readings.by("part", "healthy", "0 if it makes /healthz answer 503.", healthy)
    with suppress(OSError, Error):  # which `healthy` has told of
        readings.one("disk_free_bytes", "On the fullest disk of this machine's folders.", free_bytes())
        _read_work(readings)
        _read_sales(readings)
    return HttpResponse(generate_latest(readings.registry), content_type="text/plain; version=0.0.4; charset=utf-8")


class _Readings:
    def __init__(self) -> None:
        self.registry = CollectorRegistry()

    def one(self, name: str, meaning: str, value: float) -> None:
        Gauge(f"fairshore_{name}", meaning, registry=self.registry).set(value)

    def moment(self, name: str, meaning: str, moment: dt.datetime | None) -> None:
        self.one(f"{name}_timestamp_seconds", f"{meaning} 0 if there is none.", moment.timestamp() if moment else 0)

    def by(self, label: str, name: str, meaning: str, values: dict[str, int]) -> None:
        gauge = Gauge(f"fairshore_{name}", meaning, [label], registry=self.registry)
        for key, value in values.items():
            gauge.labels(key).set(value)


def _read_work(readings: _Readings) -> None:
    night = Job.objects.filter(name=Job.Name.NIGHT, status=Job.Status.DONE).order_by("date").last()
    readings.moment("night", "When the last night was done.", night.finished_at if night else None)
    if night and night.started_at and night.finished_at:
        took = night.finished_at - night.started_at
        readings.one("night_duration_seconds", "How long the last night took.", took.total_seconds())
    chores = Heartbeat.objects.filter(name=Heartbeat.CHORES).values_list("beat_at", flat=True).first()
    readings.moment("chores", "When the chores last ran.", chores)
    readings.moment("backup", "The last nightly backup.", NightlyBackup.objects.aggregate(at=Max("finished_at"))["at"])
    counts = dict(Mail.objects.values_list("status").annotate(Count("pk")))
    readings.by("status", "mail_messages", "In the outbox.", dict.fromkeys(Mail.Status.values, 0) | counts)
    oldest = Mail.objects.filter(status=Mail.Status.WAITING).aggregate(at=Min("created_at"))["at"]
    readings.moment("mail_oldest", "When the oldest waiting message was queued.", oldest)
    readings.one("mail_relay_failures", "Since the relay last took a message.", Relay.current().failures)


def _read_sales(readings: _Readings) -> None:
    now, households = timezone.now(), Resident.objects
    standing = {"verified": households.entitled().count(), "waiting": households.awaiting_verification().count()}
    readings.by("standing", "households", "Those that may buy, and those that await verification.", standing)
    readings.one("permits_coming", "Valid permits for slots that are not over.", Permit.objects.coming(now).count())
    readings.one("parties_waiting", "On waiting lists.", WaitingEntry.objects.live(now).count())
