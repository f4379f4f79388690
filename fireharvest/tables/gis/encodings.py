"""The encoding of a dBASE table, as Python names it."""

import codecs
import re
from collections.abc import Collection

# The code page for each value of the header's language byte. 87 is left out: it stands for the
# code page of whichever computer wrote the file.
_LANGUAGE_BYTES = {
    437: (1, 11, 13, 15, 17, 21, 24, 25, 27),
    737: (106, 134),
    850: (2, 10, 14, 16, 18, 20, 22, 26, 29, 37, 55),
    852: (31, 34, 35, 64, 100, 135),
    857: (107, 136),
    860: (36,),
    861: (103,),
    863: (28, 108),
    865: (8, 23, 102),
    866: (38, 101),
    874: (80, 124),
    932: (19, 123),
    936: (77, 122),
    949: (78, 121),
    950: (79, 120),
    1250: (200,),
    1251: (201,),
    1252: (3, 88, 89),
    1253: (203,),
    1254: (202,),
    1257: (204,),
    10000: (4,),
    10007: (150,),
    10029: (151,),
}
_WINDOWS_NUMBERS = {
    "10000": "mac_roman",
    "10007": "mac_cyrillic",
    "10029": "mac_latin2",
    "20866": "koi8_r",
    "20932": "euc_jp",
    "21866": "koi8_u",
    "51932": "euc_jp",
    "51949": "euc_kr",
    "54936": "gb18030",
    **{str(28590 + part): f"iso8859_{part}" for part in range(1, 16)},
}
# Windows writes characters under these names that only its own versions of them have.
_WIDER = {"shift_jis": "cp932", "euc_kr": "cp949", "gb2312": "gbk", "big5": "cp950"}


def encoding_named(name: str) -> str | None:
    """From any of the spellings of Python, QGIS and ArcGIS, such as `ANSI 1251` or `88591`."""
    name = name.strip().lower().removeprefix("x-")
    if found := re.fullmatch(r"(?:iso)?[ _-]?8859[ _-]?(\d+)", name):
        name = f"iso8859_{found[1]}"
    elif found := re.fullmatch(r"(?:ansi|oem|cp|windows|win|ibm|ms)?[ _-]?(\d+)", name):
        name = _WINDOWS_NUMBERS.get(found[1], f"cp{found[1]}")
    try:
        name = codecs.lookup(name).name
        # The format's numbers and padding are ASCII, so UTF-16 and its like cannot be meant.
        return _WIDER.get(name, name) if b"Age 1.5".decode(name) == "Age 1.5" else None
    except (LookupError, ValueError):
        return None


def encoding_of_language(byte: int) -> str | None:
    pages = (page for page, values in _LANGUAGE_BYTES.items() if byte in values)
    return encoding_named(str(next(pages, "")))


def is_utf8(texts: Collection[bytes]) -> bool:
    """Of texts that are not ASCII. A few may have been cut within a letter, to fit a field."""
    whole = sum(text.decode(errors="ignore").encode() == text for text in texts)
    return 2 * whole >= len(texts)
