"""Django looks here for the admin's screens. Importing them registers them."""

from booking.console.records import (
    admissions,
    beaches,
    books,
    messages,
    operations,
    policy,
    pricing,
    residents,
    set_asides,
    sign_ins,
    slots,
    weather,
)

__all__ = [
    "admissions",
    "beaches",
    "books",
    "messages",
    "operations",
    "policy",
    "pricing",
    "residents",
    "set_asides",
    "sign_ins",
    "slots",
    "weather",
]
