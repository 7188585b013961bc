"""All that is kept about one person, for them to download."""

from typing import Any

from django.db.models import F, QuerySet

from booking.models import Admission, LedgerEntry, Mail, Permit, Resident, RollEntry, User, WaitingEntry, Wish


def personal_data(user: User) -> dict[str, Any]:
    def about_slots(records: QuerySet[Any], *fields: str) -> list[dict[str, Any]]:
        return list(
            records.order_by("pk").values(*fields, beach=F("slot__beach__name"), starts_at=F("slot__starts_at"))
        )

    household = Resident.objects.filter(user=user)
    details = ("name", "household_size", "district")
    times = ("created_at", "last_login", "seen_at", "warned_at")
    group = {"group_name": F("group__name")}
    return {
        "account": {name: getattr(user, name) for name in ("email", "language", *times)},
        "linked_sign_ins": list(user.socialaccount_set.values("provider", "uid", "extra_data")),  # type: ignore[attr-defined]
        "api_tokens": list(user.api_tokens.values("name", "ending", "created_at", "revoked_at")),
        "household": household.values(
            *details,
            "created_at",
            "verified_at",
            "suspended_at",
            "suspension_reason",
            balance=F("budget__balance"),
            owed=F("budget__owed"),
            **group,
        ).first(),
        "roll_entry": RollEntry.objects.filter(resident__in=household).values("email", *details, **group).first(),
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
            "created_at",
        ),
        "admissions": list(
            Admission.objects.filter(permit__resident__in=household).values(
                "admitted_at", "verdict", permit_code=F("permit__code")
            )
        ),
        "waiting_lists": about_slots(
            WaitingEntry.objects.filter(resident__in=household), "party_size", "max_price", "status", "created_at"
        ),
        "wishes": about_slots(Wish.objects.filter(wish_list__resident__in=household), "level", "chance"),
        "mail": list(Mail.objects.filter(resident__in=household).values("kind", "status", "created_at")),
    }
