from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.template.defaultfilters import linebreaks_filter
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from booking.console.fields import Texts
from booking.console.records.base import ConsoleAdmin, RecordAdmin
from booking.models import Message, Notice

TEXTS = Texts(text=(_("Text"), 1000, 3))
TEXT_FIELDS = TEXTS.fields(required=True)


class NoticeForm(forms.ModelForm[Notice]):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.initial = {"first_date": timezone.localdate(), **self.initial, **TEXTS.initial(self.instance.texts)}

    def clean(self) -> dict[str, Any] | None:
        self.instance.texts = TEXTS.typed(self.cleaned_data)
        return super().clean()


@admin.register(Notice)
class NoticeAdmin(ConsoleAdmin[Notice]):
    # The admin wants every field declared on the class, and there is one for each language.
    form = type("NoticeForm", (NoticeForm,), TEXT_FIELDS.copy())
    list_display: Any = ["text", "beach", "first_date", "last_date"]
    list_select_related = ["beach"]
    ordering = ["-last_date"]

    def get_fields(self, request: HttpRequest, obj: Notice | None = None) -> Any:
        return [*TEXT_FIELDS, *self.list_display[1:]] if self.has_change_permission(request) else self.list_display

    def state_of(self, record: Notice) -> object:
        return super().state_of(record), record.texts

    @admin.display(description=_("Text"))
    def text(self, notice: Notice) -> str:
        return str(notice)


@admin.register(Message)
class MessageAdmin(RecordAdmin[Message]):
    list_display: Any = ["subject", "audience", "recipient_count", "sent_by", "created_at"]
    list_select_related = ["sent_by"]
    fields = [*list_display, "body"]

    @admin.display(description=_("Subject"))
    def subject(self, message: Message) -> str:
        return str(message)

    @admin.display(description=_("Message"))
    def body(self, message: Message) -> str:
        return str(linebreaks_filter(message.words["body"]))
