"""Why a service says no. The codes are stable: programs may depend on them."""

from enum import StrEnum, auto


class Reason(StrEnum):
    NOT_VERIFIED = auto()
    ACCOUNT_CLOSED = auto()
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
    TOO_FEW_COUPONS = auto()
    BAD_REQUEST_KEY = auto()
    REQUEST_KEY_REUSED = auto()


class Refusal(Exception):  # noqa: N818 (an answer, not a fault)
    """A stable code, and a sentence that the person who asked can act on."""

    def __init__(self, code: Reason, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message
