"""A scanner presses the keys that its own layout has for a text, and the phone reads them by another."""

import pytest

from booking.rules.scanners import readings
from tests.keyboards import CODES, MISMATCHES, garbled, scans


@pytest.mark.parametrize(("scanner", "phone"), MISMATCHES)
def test_every_letter_and_digit_of_a_code_is_read_through_a_mismatch(scanner, phone):
    for code in CODES:
        for text in scans(code):
            typed = garbled(text, scanner, phone)
            assert code in readings(typed), typed
            assert code in readings("".join(key if key == "ß" else key.swapcase() for key in typed)), "with Caps Lock"


def test_what_was_typed_is_the_first_reading_and_other_text_has_no_code():
    assert readings(" zrsd-twxr ")[0] == "ZRSDTWXR"
    assert readings("]Q1https://city.example/gate/permits/ZRSDTWXR/\r\n")[1] == "ZRSDTWXR"
    assert readings("0123456789012") == ["0123456789012"]
