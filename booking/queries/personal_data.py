"""All that is kept about one person, for them to download."""

import base64
from typing import Any

from django.db.models import F, Q, QuerySet

from booking.models import (
    Admission,
    Invitation,
    LedgerEntry,
    Mail,
    Permit,
    ResidenceProof,
    Resident,
    RollEntry,
    RollMember,
    User,
    WaitingEntry,
    Wish,
    WishList,
)


def personal_data(user: User) -> dict[str, Any]:
    times = ("created_at", "last_login", "seen_at", "warned_at")
    return {
        "account": {name: getattr(user, name) for name in ("email", "language", "wants_release_mail", *times)},
        "linked_sign_ins": list(user.socialaccount_set.values("provider", "uid", "extra_data")),  # type: ignore[attr-defined]
        "api_tokens": list(user.api_tokens.values("name", "ending", "created_at", "revoked_at")),
        **household_data(Resident.objects.of_sign_ins([user.pk])),
    }


def household_data(own: QuerySet[Resident]) -> dict[str, Any]:
    """Of one household, or of none. Its books include those of any that was merged into it."""

    def about_slots(records: QuerySet[Any], *fields: str) -> list[dict[str, Any]]:
        return list(
            records.order_by("pk").values(*fields, beach=F("slot__beach__name"), starts_at=F("slot__starts_at"))
        )

    household = Resident.objects.filter(Q(pk__in=own) | Q(merged_into__in=own))
    details = ("name", "household_size", "district", "city_id", "address", "phone")
    group = {"group_name": F("group__name")}
    return {
        "household": own.values(
            *details,
            *("kind", "needs_access", "notes", "review", "review_note"),
            *("created_at", "verified_at", "suspended_at", "suspension_reason", "moved_at"),
            balance=F("budget__balance"),
            owed=F("budget__owed"),
            **group,
        ).first(),
        "sign_ins": [each.email for resident in own for each in resident.sign_ins()],
        "invitations": list(Invitation.objects.filter(resident__in=own).values("email", "created_at", "expires_at")),
        "proofs_of_residence": [
            {"name": str(each), "created_at": each.created_at, "base64": base64.b64encode(each.content).decode()}
            for each in ResidenceProof.objects.filter(resident__in=own).order_by("pk")
        ],
        "roll_entry": RollEntry.objects.filter(resident__in=own).values("email", *details, "left_at", **group).first(),
        "people_on_roll": list(RollMember.objects.filter(entry__resident__in=own).values("name", "email")),
        "ledger": list(
            LedgerEntry.objects.filter(budget__resident__in=household)
            .order_by("pk")
            .values("created_at", "kind", "amount", "balance_after", "reason", permit_code=F("permit__code"))
        ),
        "permits": about_slots(
            Permit.objects.filter(resident__in=household),
            "code",
            "party_size",
            "price",
            "status",
            "source",
            "set_aside",
            "created_at",
        ),
        "admissions": list(
            Admission.objects.filter(permit__resident__in=household).values(
                "admitted_at", "action", "people", "verdict", permit_code=F("permit__code")
            )
        ),
        "waiting_lists": about_slots(
            WaitingEntry.objects.filter(resident__in=household), "party_size", "max_price", "status", "created_at"
        ),
        "wishes": about_slots(Wish.objects.filter(wish_list__resident__in=household), "level", "chance"),
        "draws_with_others": list(
            WishList.objects.filter(resident__in=household, goes_with__isnull=False).values_list(
                "round__start_date", flat=True
            )
        ),
        "mail": list(Mail.objects.filter(resident__in=household).values("kind", "status", "created_at")),
    }
