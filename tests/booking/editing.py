"""What staff do in the tests of edits."""

from django.core.files.uploadedfile import SimpleUploadedFile

from booking.models import Beach, Mail, Wish
from tests.city import (
    books,
    letters_to,
    words,
)
from tests.forms import Form

TIMETABLE = "beach,weekday,start,end,capacity\n"


def timetable(*blocks):
    return TIMETABLE + "".join(f"Long Strand,daily,{start},{end},10\n" for start, end in blocks)


def form_of(manager, record):
    return Form(manager, f"/admin/booking/{record._meta.model_name}/{record.pk}/change/", "seen")


def closure_form(manager, date, change, **more):
    fields = {"beaches": Beach.objects.get().pk, "first_date": date, "change": change, "reason": "Storm.", **more}
    return Form(manager, "/admin/closures/", "change").send(fields)


def assert_shown_and_then_told(manager, send, resident, sentence):
    letters_to(resident)
    before = books(), list(Wish.objects.values()), Mail.objects.count()
    preview = send()
    assert f"{resident.name} " in words(preview)
    assert sentence in words(preview)
    assert (books(), list(Wish.objects.values()), Mail.objects.count()) == before
    Form(manager, preview, "seen").send(confirm="")
    assert letters_to(resident).count(sentence) == 1


def upload(manager, kind, text):
    return manager.post(f"/admin/tables/{kind}/import/", {"file": SimpleUploadedFile("file.csv", text.encode())})
