"""The texts of the portal's help pages."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import translation
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from booking.console.confirming import fingerprint, is_stale
from booking.console.fields import Texts
from booking.console.history import record_deed
from booking.console.pages.base import needs, page
from booking.documents.help_pages import PLACEHOLDER, facts, standard_text
from booking.models import HelpPage, Topic
from booking.services.city import save_help_page

TEXTS = Texts(text=(_("Text"), 20_000, 20))


class HelpPageForm(forms.Form):
    """It starts from the standard text. One that is left so is not stored, and goes on improving with upgrades."""

    def __init__(self, data: Any, *, stored: HelpPage) -> None:
        self.standard = {}
        for code, _name in settings.LANGUAGES:
            with translation.override(code):
                self.standard[f"text_{code}"] = standard_text(Topic(stored.topic))
        super().__init__(data, initial=self.standard | TEXTS.initial(stored.texts))
        self.fields |= TEXTS.fields(required=False)

    def clean(self) -> dict[str, Any]:
        own, known = {}, facts()
        for name, typed in list(self.cleaned_data.items()):
            if unknown := [each for each in PLACEHOLDER.findall(typed) if each not in known]:
                message = gettext("%(name)s is not one of the placeholders that are listed below.")
                self.add_error(name, message % {"name": f"{{{unknown[0]}}}"})
            elif (text := typed.replace("\r\n", "\n")) != self.standard[name]:
                own[name] = text
        return own


@needs("change_city", "GET")
def topics(request: HttpRequest) -> HttpResponse:
    own, names = dict(HelpPage.objects.values_list("topic", "texts")), dict(settings.LANGUAGES)
    rows = [(topic, [name for code, name in names.items() if code in own.get(topic, ())]) for topic in Topic]
    return page(request, "help_pages", gettext("Help pages"), rows=rows)


@needs("change_city", "GET", "POST")
def edit(request: HttpRequest, topic: str) -> HttpResponse:
    if topic not in Topic.values:
        raise Http404
    stored = HelpPage.objects.filter(topic=topic).first() or HelpPage(topic=topic)
    form, state = HelpPageForm(request.POST or None, stored=stored), fingerprint(stored.texts)
    if form.is_valid() and is_stale(request, state):
        form.add_error(None, gettext("Someone changed this after you opened it. Saving again replaces their text."))
    if form.is_valid():
        saved = save_help_page(topic=Topic(topic), texts=TEXTS.typed(form.cleaned_data))
        record_deed(request, [saved], gettext("The text is saved."))
        messages.success(request, gettext("The text is saved."))
        return redirect("admin:help_pages")
    return page(request, "help_page", str(stored), form=form, seen=state, facts=facts())
