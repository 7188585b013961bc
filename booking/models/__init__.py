"""Fields and constraints. The rules that span rows are in `booking.services`. Periods are half-open."""

from booking.models import searching
from booking.models.accounts import User
from booking.models.admissions import Action, Admission, Verdict
from booking.models.batches import Batch
from booking.models.beaches import Beach, Category, Facility, TimetableBlock, Weekday
from booking.models.city import City
from booking.models.closures import Closure
from booking.models.coupons import CouponBudget, FormerAddress, LedgerEntry, TakenGrant
from booking.models.help_pages import HelpPage, Topic
from booking.models.jobs import Heartbeat, Job
from booking.models.joining import Invitation, ResidenceProof
from booking.models.messages import Message, Notice
from booking.models.moves import DayOutlook, PriceMove, PriceReview
from booking.models.operations import NightlyBackup
from booking.models.outbox import Mail, Relay
from booking.models.permits import Permit
from booking.models.photos import BeachPhoto
from booking.models.policy import Policy
from booking.models.pricing import PriceLimit, PriceOverride, PriceReason, PricingArchive, PricingRun, SlotPrice
from booking.models.residents import Partner, Resident, ResidentGroup
from booking.models.roll import RollEntry, RollMember
from booking.models.set_asides import Purpose, Quota, SetAside
from booking.models.slots import DayType, Round, TimeSlot
from booking.models.tastes import Attendance, TasteFit
from booking.models.timetables import DatedBlock, Period, PeriodBlock
from booking.models.tokens import ApiToken
from booking.models.uploads import ImportLayout, Upload
from booking.models.waiting import WaitingEntry
from booking.models.weather import Holiday, Weather, WeatherFetch, WeatherService
from booking.models.wishes import Draw, Wish, WishList

__all__ = [
    "Action",
    "Admission",
    "ApiToken",
    "Attendance",
    "Batch",
    "Beach",
    "BeachPhoto",
    "Category",
    "City",
    "Closure",
    "CouponBudget",
    "DatedBlock",
    "DayOutlook",
    "DayType",
    "Draw",
    "Facility",
    "FormerAddress",
    "Heartbeat",
    "HelpPage",
    "Holiday",
    "ImportLayout",
    "Invitation",
    "Job",
    "LedgerEntry",
    "Mail",
    "Message",
    "NightlyBackup",
    "Notice",
    "Partner",
    "Period",
    "PeriodBlock",
    "Permit",
    "Policy",
    "PriceLimit",
    "PriceMove",
    "PriceOverride",
    "PriceReason",
    "PriceReview",
    "PricingArchive",
    "PricingRun",
    "Purpose",
    "Quota",
    "Relay",
    "ResidenceProof",
    "Resident",
    "ResidentGroup",
    "RollEntry",
    "RollMember",
    "Round",
    "SetAside",
    "SlotPrice",
    "TakenGrant",
    "TasteFit",
    "TimeSlot",
    "TimetableBlock",
    "Topic",
    "Upload",
    "User",
    "Verdict",
    "WaitingEntry",
    "Weather",
    "WeatherFetch",
    "WeatherService",
    "Weekday",
    "Wish",
    "WishList",
    "searching",
]
