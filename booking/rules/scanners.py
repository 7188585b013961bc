"""Which codes a piece of typed or scanned text could stand for.

A hand scanner presses keys, and the phone decides which letters they are. If the two are set to different countries,
the text is garbled: the punctuation nearly always, and on some keyboards the letters and digits too.
"""

import re

from booking.models import Permit

LONGEST_SCAN = 300
# Two groups of four, with anything but letters and digits around them, at the end of an address or by themselves.
LAST_CODE = "(?:^|[^a-z0-9])([a-z0-9]{4})[^a-z0-9]?([a-z0-9]{4})[^a-z0-9]*$"

# What arrives, and what the scanner meant by it, in lower case.
_GARBLINGS = {
    "the same letters": ("", ""),
    "QWERTZ": ("yz", "zy"),
    "French AZERTY": ("aqzw,?é\"'(-è_ç", "qawzmm23456789"),
    "Belgian and Apple AZERTY": ("aqzw,?é\"'(§è!ç", "qawzmm23456789"),
    "an AZERTY scanner on a US keyboard": ("aqzw;:@#$%^&*(6", "qawzmm23456789-"),
    "Czech and Slovak QWERTZ": ("yzěľščřťžýáí", "zy2234556789"),
    "Czech and Slovak QWERTY": ("ěľščřťžýáí", "2234556789"),
    "Lithuanian": ("čęėįšųū„", "23456789"),
    "Russian and Ukrainian": ("йцукенгшщзфыівапролдячсмить", "qwertyuiopassdfghjklzxcvbnm"),
    "Dvorak": ("'\",<.>pyfgcrloeuidhtn;:qjkxbz", "qqwweertyuiopsdfghjklzzxcvbn/"),
    "Colemak": ("fpgjluy;:rstdhneik", "ertyuioppsdfghjkln"),
}
KEYBOARDS = [dict(zip(*pair, strict=True)) for pair in _GARBLINGS.values()]


def readings(typed: str) -> list[str]:
    """The likeliest first. Codes are so sparse that a wrong reading is as good as never another permit's."""
    found = [Permit.normalise_code(typed)]
    for keyboard in KEYBOARDS:
        meant = "".join(keyboard.get(key, key) for key in typed.lower())
        if match := re.search(LAST_CODE, meant):
            found.append((match[1] + match[2]).upper())
    return list(dict.fromkeys(found))


def likeliest_code(typed: str) -> str:
    """To show, when no permit has any of its readings."""
    return next((each for each in readings(typed) if len(each) == 8), Permit.normalise_code(typed)[:40])
