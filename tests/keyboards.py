"""What the main keys of some keyboards type, row by row: without Shift, and with it. A space is a dead key."""

# ruff: noqa: RUF001

DIGITS, QWERTY = "1234567890", "qwertyuiop{}asdfghjkl{}zxcvbnm{}"
QWERTZ, AZERTY = "qwertzuiop{}asdfghjkl{}yxcvbnm{}", "azertyuiop{}qsdfghjklm{}wxcvbn{}"


def layout(letters, plain, shifted):
    """Each of the last two is the top row, and then the keys that end the other three."""
    return plain[0] + letters.format(*plain[1:]), shifted[0] + letters.upper().format(*shifted[1:])


LAYOUTS = {
    "US": layout(QWERTY, [DIGITS + "-=", "[]", ";'", ",./"], ["!@#$%^&*()_+", "{}", ':"', "<>?"]),
    "Spanish": layout(QWERTY, [DIGITS + "'¡", " +", "ñ ", ",.-"], ['!"·$%&/()=?¿', " *", "Ñ ", ";:_"]),
    "Brazilian": layout(QWERTY, [DIGITS + "-=", " [", "ç ", ",.;"], ["!@#$% &*()_+", " {", "Ç ", "<>:"]),
    "Swedish": layout(QWERTY, [DIGITS + "+ ", "å ", "öä", ",.-"], ['!"#¤%&/()=? ', "Å ", "ÖÄ", ";:_"]),
    "German": layout(QWERTZ, [DIGITS + "ß ", "ü+", "öä", ",.-"], ['!"§$%&/()=? ', "Ü*", "ÖÄ", ";:_"]),
    "French": layout(AZERTY, ["&é\"'(-è_çà)=", " $", "ù", ",;:!"], [DIGITS + "°+", " £", "%", "?./§"]),
    "Belgian": layout(AZERTY, ["&é\"'(§è!çà)-", " $", "ù", ",;:="], [DIGITS + "°_", " *", "%", "?./+"]),
    "Czech": layout(QWERTZ, ["+ěščřžýáíé= ", "ú)", "ů§", ",.-"], [DIGITS + "% ", "/(", '"!', "?:_"]),
    "Czech QWERTY": layout(QWERTY, ["+ěščřžýáíé= ", "ú)", "ů§", ",.-"], [DIGITS + "% ", "/(", '"!', "?:_"]),
    "Slovak": layout(QWERTZ, ["+ľščťžýáíé= ", "úä", "ô§", ",.-"], [DIGITS + "% ", "/(", '"!', "?:_"]),
    "Lithuanian": layout(QWERTY, ["ąčęėįšųū„“-ž", "[]", ";'", ",./"], ["ĄČĘĖĮŠŲŪ()_Ž", "{}", ':"', "<>?"]),
    "Russian": layout("йцукенгшщзхъфывапролджэячсмитьбю{}", [DIGITS + "-=", "."], ['!"№;%:?*()_+', ","]),
    "Ukrainian": layout("йцукенгшщзхїфівапролджєячсмитьбю{}", [DIGITS + "-=", "."], ['!"№;%:?*()_+', ","]),
    "Turkish": (DIGITS + "*-qwertyuıopğüasdfghjklşizxcvbnmöç.", "!'^+%&/()=?_QWERTYUIOPĞÜASDFGHJKLŞİZXCVBNMÖÇ:"),
    "Hebrew": (DIGITS + "-=/'קראטוןםפ][שדגכעיחלךף,זסבהנמצתץ.", '!@#$%^&*)(_+QWERTYUIOP}{ASDFGHJKL:"ZXCVBNM><?'),
    "Dvorak": (DIGITS + "[]',.pyfgcrl/=aoeuidhtns-;qjkxbmwvz", '!@#$%^&*(){}"<>PYFGCRL?+AOEUIDHTNS_:QJKXBMWVZ'),
    "Colemak": (DIGITS + "-=qwfpgjluy;[]arstdhneio'zxcvbkm,./", '!@#$%^&*()_+QWFPGJLUY:{}ARSTDHNEIO"ZXCVBKM<>?'),
}
MISMATCHES = [
    *(("US", phone) for phone in LAYOUTS),
    *((scanner, "US") for scanner in ("Spanish", "Swedish", "German", "French", "Belgian")),
    ("German", "Spanish"),
]
CODES = ["23456789", "BCDFGHJK", "MNPQRSTV", "WXZ6QM2W"]  # with every character that a code can have


def scans(code):
    return [f"https://permits.example.org/gate/permits/{code}/", code, f"{code[:4]}-{code[4:]}"]


def garbled(text, scanner, phone):
    return text.translate(str.maketrans("".join(LAYOUTS[scanner]), "".join(LAYOUTS[phone])))
