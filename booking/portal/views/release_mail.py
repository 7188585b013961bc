"""Turning the e-mail before each release off, and on again."""

from typing import cast

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods, require_POST

from booking.documents.unsubscribing import reader_of
from booking.models import User
from booking.services.release_mail import choose_release_mail


@login_required
@require_POST
def choose(request: HttpRequest) -> HttpResponse:
    choose_release_mail(user=cast("User", request.user), is_wanted="wanted" in request.POST)
    messages.success(request, _("Your choice is saved."))
    return redirect("portal:account")


@csrf_exempt  # a mail program posts with no cookie, and the key is the proof
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def unsubscribe(request: HttpRequest, key: str) -> HttpResponse:
    """As RFC 8058 asks, a POST does it with no redirect. A GET only offers to, since spam filters follow links."""
    if (reader := reader_of(key)) is None:
        raise Http404
    if request.method == "POST":
        choose_release_mail(user=reader, is_wanted=False)
    return render(request, "portal/unsubscribe.html", {"is_on": reader.wants_release_mail})
