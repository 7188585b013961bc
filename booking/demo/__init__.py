"""A fictional city, for trying Fairshore out."""

from booking.demo.city import (
    DEFAULT_RESIDENTS,
    GATE_EMAIL,
    MOST_RESIDENTS,
    PASSWORD,
    STAFF_EMAIL,
    create_city,
    holds_real_city,
    is_demo,
    name_city,
    resident_email,
)
from booking.demo.history import DEFAULT_WEEKS, first_release, live_through
from booking.demo.last_year import count_last_year

__all__ = [
    "DEFAULT_RESIDENTS",
    "DEFAULT_WEEKS",
    "GATE_EMAIL",
    "MOST_RESIDENTS",
    "PASSWORD",
    "STAFF_EMAIL",
    "count_last_year",
    "create_city",
    "first_release",
    "holds_real_city",
    "is_demo",
    "live_through",
    "name_city",
    "resident_email",
]
