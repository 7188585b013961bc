"""Why a service says no. The codes are stable: programs may depend on them."""

from enum import StrEnum, auto

from django.utils.translation import gettext as _

LONGEST_REASON = 200


class Reason(StrEnum):
    INVALID = auto()
    NOT_VERIFIED = auto()
    ACCOUNT_CLOSED = auto()
    SUSPENDED = auto()
    SIGN_IN_INACTIVE = auto()
    UNKNOWN_SLOT = auto()
    NOT_RELEASED = auto()
    SLOT_ENDED = auto()
    SLOT_CLOSED = auto()
    NO_PERMIT_NEEDED = auto()
    BAD_PARTY_SIZE = auto()
    PERMIT_THAT_DAY = auto()
    OVERLAPPING_PERMIT = auto()
    SOLD_OUT = auto()
    TOO_FEW_PLACES = auto()
    PRICE_ROSE = auto()
    BUYING_BACK = auto()
    TOO_FEW_COUPONS = auto()
    BAD_REQUEST_KEY = auto()
    REQUEST_KEY_REUSED = auto()
    UNKNOWN_PERMIT = auto()
    PERMIT_NOT_VALID = auto()
    PERMIT_USED = auto()
    REFUND_FELL = auto()
    NOTHING_TO_CHANGE = auto()
    PLACES_AVAILABLE = auto()
    LIST_CLOSED = auto()
    TOO_MANY_LISTS = auto()
    UNKNOWN_ENTRY = auto()
    ALREADY_SERVED = auto()
    WISHES_CLOSED = auto()
    BAD_WISH = auto()
    CHANGED_MEANWHILE = auto()
    BAD_CAPACITY = auto()
    BAD_AMOUNT = auto()
    BAD_REASON = auto()
    BAD_PRICE = auto()
    TOO_MANY_TOKENS = auto()
    NOT_ELIGIBLE = auto()
    NONE_SET_ASIDE = auto()
    ONE_AT_A_TIME = auto()
    NOT_CHANGEABLE = auto()
    BAD_INVITATION = auto()
    TOO_MANY_SIGN_INS = auto()
    TOO_MANY_INVITATIONS = auto()
    HAS_A_HOUSEHOLD = auto()
    NOT_PERMITTED = auto()
    ALREADY_VERIFIED = auto()
    BAD_DOCUMENT = auto()
    BAD_LINK = auto()


class Refusal(Exception):  # noqa: N818 (an answer, not a fault)
    """A stable code, and a sentence that the person who asked can act on."""

    def __init__(self, code: Reason, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


def check_reason(reason: str, *, required: bool = True) -> None:
    """The words with which staff explain what they did."""
    if required and not reason.strip():
        raise Refusal(Reason.BAD_REASON, _("Give a reason."))
    if len(reason) > LONGEST_REASON or "\0" in reason:
        raise Refusal(
            Reason.BAD_REASON, _("A reason is text of at most %(most)d characters.") % {"most": LONGEST_REASON}
        )
