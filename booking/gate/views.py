import secrets
from typing import cast

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme

from booking.gate.attendants import BEACH_KEY, at_a_beach, for_attendants
from booking.models import Beach, Permit, Purpose, User
from booking.queries.gate import occupancy
from booking.queries.set_asides import open_quotas
from booking.services.admissions import admit, look_up

LONGEST_CODE = 40


@for_attendants("GET", "POST")
def choose_beach(request: HttpRequest) -> HttpResponse:
    beaches = {str(beach.pk): beach for beach in Beach.objects.all()}
    if beach := beaches.get(request.POST.get("beach", "")):
        request.session[BEACH_KEY] = beach.pk
        onward = request.GET.get("next", "")
        is_ours = onward.startswith("/") and url_has_allowed_host_and_scheme(onward, allowed_hosts=None)
        return redirect(onward if is_ours else "gate:home")
    return render(request, "gate/beach.html", {"beaches": beaches.values()})


@for_attendants("GET")
@at_a_beach
def home(request: HttpRequest, beach: Beach) -> HttpResponse:
    # A hand scanner types the QR code's whole address.
    if typed := request.GET.get("code", "").strip().rstrip("/").rpartition("/")[2]:
        return redirect("gate:permit", Permit.normalise_code(typed)[:LONGEST_CODE] or "-")
    return render(request, "gate/home.html", _post(beach))


@for_attendants("GET")
@at_a_beach
def count(request: HttpRequest, beach: Beach) -> HttpResponse:
    return render(request, "gate/count.html", _post(beach))


@for_attendants("GET", "POST")
@at_a_beach
def permit(request: HttpRequest, beach: Beach, code: str) -> HttpResponse:
    now = timezone.now()
    if request.method == "POST":
        nonce = Permit.normalise_code(request.POST.get("nonce", ""))[:LONGEST_CODE]
        answer = admit(code=code, beach=beach, staff=cast("User", request.user), now=now, nonce=nonce)
    else:
        answer = look_up(code=code, beach=beach, now=now)
    context = {"answer": answer, "permit": answer.permit, "code": code, "nonce": secrets.token_hex(16), **_post(beach)}
    return render(request, "gate/answer.html", context)


def _post(beach: Beach) -> dict[str, object]:
    now = timezone.now()
    return {
        "beach": beach,
        "slots": occupancy(timezone.localdate(now)).filter(beach=beach, ends_at__gt=now),
        "takes_walk_ups": open_quotas(Purpose.WALK_UP, now=now).filter(slot__beach=beach).exists,
    }
