"""Writing to residents, after a preview."""

import secrets
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone, translation
from django.utils.formats import date_format
from django.utils.text import Truncator
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from booking.console.confirming import MOST_SHOWN
from booking.console.fields import Texts, WhereAndWhenForm
from booking.console.history import record_deed
from booking.console.pages.base import needs, page, staff_of
from booking.mail.staff_letters import invitation_letter, message_letter
from booking.models import Beach, City, Message, Resident, ResidentGroup
from booking.queries import audiences
from booking.queries.health import mail_goes_to_a_folder
from booking.services.messages import invite_roll, send_message
from booking.wording import number

HOLDERS, GROUP, EVERYONE = "holders", "group", "everyone"
TEXTS = Texts(subject=(_("Subject"), 150, 1), body=(_("Message"), 5000, 6))


class MessageForm(WhereAndWhenForm):
    to = forms.ChoiceField(
        label=_("To"),
        choices=[(HOLDERS, _("Permit holders")), (GROUP, _("A group")), (EVERYONE, _("Every household"))],
        initial=HOLDERS,
        widget=forms.RadioSelect,
    )
    group = forms.ModelChoiceField(ResidentGroup.objects.all(), label=_("Group"), required=False)
    request_key = forms.CharField(max_length=64, initial=secrets.token_hex, widget=forms.HiddenInput)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["beaches"].required = self.fields["first_date"].required = False
        self.fields["beaches"].help_text = gettext("Tick none for all of them.")
        self.fields["request_key"].show_hidden_initial = False
        self.fields |= TEXTS.fields(required=True)

    def clean(self) -> dict[str, Any]:
        asked = super().clean()
        needed = {HOLDERS: "first_date", GROUP: "group"}.get(asked.get("to", ""))
        if needed and needed not in self.errors and not asked[needed]:
            self.add_error(needed, self.fields[needed].error_messages["required"])
        for code, own in TEXTS.typed(asked).items():
            for part in TEXTS.parts.keys() - own.keys():
                if f"{part}_{code}" not in self.errors:
                    self.add_error(f"{part}_{code}", gettext("Give both the subject and the message, or neither."))
        return asked

    @property
    def households(self) -> QuerySet[Resident]:
        asked = self.cleaned_data
        if asked["to"] == HOLDERS:
            dates, hours = (asked["first_date"], asked["last_date"]), (asked["from_time"], asked["until_time"])
            return audiences.holders(asked["beaches"] or Beach.objects.all(), dates, hours)
        return audiences.everyone().filter(group=asked["group"]) if asked["to"] == GROUP else audiences.everyone()

    @property
    def draft(self) -> Message:
        audience = Truncator(self._audience()).chars(500)
        return Message(
            texts=TEXTS.typed(self.cleaned_data), audience=audience, request_key=self.cleaned_data["request_key"]
        )

    def _audience(self) -> str:
        asked = self.cleaned_data
        if asked["to"] != HOLDERS:
            return str(asked["group"]) if asked["to"] == GROUP else gettext("Every household")
        parts = [" – ".join(map(date_format, sorted({asked["first_date"], asked["last_date"]})))]
        if asked["from_time"] or asked["until_time"]:
            parts.append("–".join(f"{asked[end]:%H:%M}" if asked[end] else "" for end in ("from_time", "until_time")))
        parts += map(str, asked["beaches"] or [gettext("All beaches")])
        return f"{gettext('Permit holders')}: {', '.join(parts)}"


class InvitationForm(forms.Form):
    again_before = forms.DateTimeField(required=False, widget=forms.HiddenInput)


@needs("add_message", "GET", "POST")
def write(request: HttpRequest) -> HttpResponse:
    title, initial = gettext("Write to residents"), {**request.GET.dict(), "beaches": request.GET.getlist("beaches")}
    initial.pop("request_key", None)
    form = MessageForm(request.POST or None, initial=initial)
    if not form.is_valid() or "edit" in request.POST:
        holders = [form[name] for name in WhereAndWhenForm.base_fields]
        texts = [form[name] for name in TEXTS.fields(required=True)]
        return page(request, "write", title, form=form, holders=holders, texts=texts)
    draft, households = form.draft, form.households
    reached = audiences.with_address(households)
    if "confirm" in request.POST and reached.exists():
        is_urgent = form.cleaned_data["to"] == HOLDERS
        sent, is_new = send_message(
            draft=draft, to=households, is_urgent=is_urgent, staff=staff_of(request), now=timezone.now()
        )
        deed = gettext("Messages put in the outbox: %(count)s.") % {"count": number(sent.recipient_count)}
        if is_new:
            record_deed(request, [sent], deed)
        messages.success(
            request, deed if is_new else gettext("That message has been sent already, and goes only once.")
        )
        return redirect("admin:booking_message_changelist")
    letters = []
    for language in draft.texts:
        with translation.override(language):
            letters.append((language, message_letter(draft)))
    unreached = households.exclude(pk__in=reached.values("pk")).order_by("name")
    counts = {"count": reached.count(), "unreached_count": unreached.count(), "unreached": unreached[:MOST_SHOWN]}
    return _preview(request, title, form=form, audience=draft.audience, letters=letters, **counts)


@needs("add_message", "GET", "POST")
def invite(request: HttpRequest) -> HttpResponse:
    now = timezone.now()
    form = InvitationForm(request.POST or {"again_before": now.isoformat() if "again" in request.GET else ""})
    again_before = form.cleaned_data["again_before"] if form.is_valid() else None
    if "confirm" in request.POST:
        count = invite_roll(now=now, again_before=again_before)
        deed = gettext("Invitations put in the outbox: %(count)s.") % {"count": number(count)}
        record_deed(request, [City.current()], deed)
        messages.success(request, deed)
        return redirect("admin:index")
    count = audiences.to_invite(again_before=again_before).count()
    return _preview(
        request,
        gettext("Invite the households on the roll"),
        audience=gettext("Those on the roll who have not signed up")
        if again_before
        else gettext("Those on the roll who have neither signed up nor been invited"),
        letters=[(translation.get_language(), invitation_letter(now))],
        count=count,
        hidden=form,
        invited_before=audiences.not_signed_up().count() - count,
    )


def _preview(request: HttpRequest, title: str, **context: object) -> HttpResponse:
    return page(request, "message_preview", title, only_to_a_folder=mail_goes_to_a_folder(), **context)
