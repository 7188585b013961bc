"""Jobs, the outbox, and who changed what."""

from django.contrib import admin
from django.contrib.admin.models import LogEntry
from django.utils.translation import gettext_lazy as _

from booking.console.records.base import RecordAdmin
from booking.models import Job, Mail


@admin.register(Job)
class JobAdmin(RecordAdmin[Job]):
    list_display = ["date", "name", "status", "attempts", "requested_by", "finished_at", "outcome"]
    list_select_related = ["requested_by"]
    list_filter = ["name", "status"]


@admin.register(Mail)
class MailAdmin(RecordAdmin[Mail]):
    # Never `details`, which may hold a link that signs someone in.
    list_display = fields = ("created_at", "kind", "resident", "address", "status", "attempts", "error")
    list_select_related = ["resident"]
    list_filter = ["status", "kind"]


@admin.register(LogEntry)
class HistoryAdmin(RecordAdmin[LogEntry]):
    list_display = fields = ("action_time", "user", "content_type", "object_repr", "deed")
    list_select_related = ["user", "content_type"]
    search_fields = ["user__email", "object_repr", "change_message"]

    @admin.display(description=_("what was done"))
    def deed(self, entry: LogEntry) -> str:
        return entry.get_change_message() or entry.get_action_flag_display()
