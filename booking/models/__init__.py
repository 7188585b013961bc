"""Fields and constraints. The rules that span rows are in `booking.services`. Periods are half-open."""

from booking.models.accounts import User
from booking.models.beaches import Beach, Category, TimetableBlock, Weekday
from booking.models.coupons import CouponBudget, LedgerEntry
from booking.models.jobs import Job
from booking.models.permits import Permit
from booking.models.policy import Policy
from booking.models.pricing import PricingArchive, PricingRun, SlotPrice, Taste
from booking.models.residents import Resident, ResidentGroup
from booking.models.slots import DayType, Round, TimeSlot

__all__ = [
    "Beach",
    "Category",
    "CouponBudget",
    "DayType",
    "Job",
    "LedgerEntry",
    "Permit",
    "Policy",
    "PricingArchive",
    "PricingRun",
    "Resident",
    "ResidentGroup",
    "Round",
    "SlotPrice",
    "Taste",
    "TimeSlot",
    "TimetableBlock",
    "User",
    "Weekday",
]
