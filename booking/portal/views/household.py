"""A household's own details, sign-ins and documents."""

from http import HTTPStatus
from typing import cast

from allauth.account.decorators import reauthentication_required
from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from booking.forms import InvitationForm, ProofField
from booking.models import Policy, Resident, User
from booking.portal.signup import DetailsForm
from booking.portal.visitors import for_residents, refusal_shown
from booking.queries.set_asides import takes_visitors
from booking.rules.refusals import Refusal
from booking.services.partners import invite_partner, remove_sign_in, withdraw_invitations
from booking.services.verification import choose_to_visit, remove_proof, send_proof, update_own_details


class OwnDetailsForm(DetailsForm):
    def __init__(self, resident: Resident, data: QueryDict | None = None) -> None:
        super().__init__(data, initial=forms.model_to_dict(resident, list(self.base_fields)))
        if resident.verified_at:
            self.fields = {"phone": self.fields["phone"]}


class ProofForm(forms.Form):
    file = ProofField()


@for_residents("GET", "POST")
def household(request: HttpRequest, resident: Resident) -> HttpResponse:
    if request.method != "POST":
        return _page(request, resident)
    if (form := OwnDetailsForm(resident, request.POST)).is_valid():
        try:
            update_own_details(resident=resident, now=timezone.now(), **form.cleaned_data)
        except Refusal as refusal:
            form.add_error(None, str(refusal))
        else:
            return _done(request, _("Your details are saved."))
    return _page(request, resident, details=form)


@for_residents("POST")
def proof(request: HttpRequest, resident: Resident) -> HttpResponse:
    if (form := ProofForm(request.POST, request.FILES)).is_valid():
        try:
            send_proof(resident=resident, content=form.cleaned_data["file"], now=timezone.now())
        except Refusal as refusal:
            form.add_error("file", str(refusal))
        else:
            return _done(request, _("The city has your document."))
    return _page(request, resident, proof=form)


@for_residents("POST")
def take_back_proof(request: HttpRequest, resident: Resident, proof_id: int) -> HttpResponse:
    remove_proof(resident=resident, proof_id=get_object_or_404(resident.proofs.only("pk"), pk=proof_id).pk)
    return _done(request, _("The document is deleted."))


@for_residents("POST")
def visiting(request: HttpRequest, resident: Resident) -> HttpResponse:
    with refusal_shown(request):
        choose_to_visit(resident=resident, is_visitor="visit" in request.POST, now=timezone.now())
    return redirect("portal:household")


@for_residents("GET", "POST")
@reauthentication_required  # type: ignore[untyped-decorator]
def invite(request: HttpRequest, resident: Resident) -> HttpResponse:
    form = InvitationForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            sent = invite_partner(resident=resident, by=_user(request), now=timezone.now(), **form.cleaned_data)
        except Refusal as refusal:
            form.add_error("email", str(refusal))
        else:
            return _done(request, _("We have sent an invitation to %(email)s.") % {"email": sent.email})
    return render(request, "portal/invite.html", {"form": form})


@for_residents("POST")
def withdraw(request: HttpRequest, resident: Resident, invitation_id: int) -> HttpResponse:
    own = get_object_or_404(resident.invitations, pk=invitation_id)
    withdraw_invitations(invitations=resident.invitations.filter(pk=own.pk), now=timezone.now())
    return _done(request, _("The invitation no longer works."))


@for_residents("GET", "POST")
@reauthentication_required  # type: ignore[untyped-decorator]
def remove(request: HttpRequest, resident: Resident, user_id: int) -> HttpResponse:
    partner = get_object_or_404(resident.partners.exclude(user=_user(request)), user=user_id)
    if request.method != "POST":
        return render(request, "portal/remove_sign_in.html", {"partner": partner})
    with refusal_shown(request):
        remove_sign_in(resident=resident, user_id=user_id, by=_user(request), now=timezone.now())
        messages.success(request, _("The sign-in is removed."))
    return redirect("portal:household")


def _page(request: HttpRequest, resident: Resident, **refused: forms.Form) -> HttpResponse:
    sign_ins, proofs = resident.sign_ins(), list(resident.proofs.defer("content").order_by("pk"))
    context = {
        "resident": resident,
        "details": OwnDetailsForm(resident),
        "proof": ProofForm(),
        "proofs": proofs,
        "wants_proof": proofs or resident.review_note or Policy.current().asks_for_residence_proof,
        "sign_ins": sign_ins,
        "has_room": len(sign_ins) < resident.household_size,
        "invitations": resident.invitations.filter(expires_at__gt=timezone.now()).order_by("pk"),
        "takes_visitors": takes_visitors(),
        **refused,
    }
    return render(
        request, "portal/household.html", context, status=HTTPStatus.BAD_REQUEST if refused else HTTPStatus.OK
    )


def _done(request: HttpRequest, news: str) -> HttpResponse:
    messages.success(request, news)
    return redirect("portal:household")


def _user(request: HttpRequest) -> User:
    return cast("User", request.user)
