"""The code page of a header.

A header may hold only a few letters outside ASCII, too few for a general detector. So each likely code page is
scored by how many bits its reading would take to spell in that script, given that this is a substation.
"""

import codecs
import re
from collections.abc import Callable
from functools import partial

from relaycore import text
from relaycore.errors import InputError

_CHINESE = (
    "电压流线路母相开关保护动作跳闸主变高中低侧零序号段录波器站故障重合位置差联断启装备用一二三通道频率量出口东西南北"
)
_TRADITIONAL = "電壓流線路母相開關保護動作跳脫主變高中低側零序號段錄波器站故障所斷匯排"
_JAPANESE = "電圧流線路母相変所遮断器保護動作地絡短零号次側主送配発回系統故障東西南北"
_KOREAN = "전압류선로모상변소차단기보호동작지락영번측주송배발고장계"
_RUSSIAN_BY_FREQUENCY = "оаеинтрсвлкпмдуязыбьгчйфхжшюцщэіъёїє"
_IMPLAUSIBLE_BITS = 24.0


def _ideograph_bits(page: str, usual: str, common: range, letter: str, before: str, after: str) -> float:
    if letter in usual:
        return 6
    if "\uff61" <= letter <= "\uff9f":
        return 7.5
    code = letter.encode(page, "replace")
    if "\u3041" <= letter <= "\u30fc" and page == "cp932":
        return 8
    if int.from_bytes(code) in common and (page in ("cp932", "cp950") or code[-1] > 0xA0):
        return 12.5
    return 13 if letter in "ⅠⅡⅢⅣ（）＃－：，、　" else _IMPLAUSIBLE_BITS


def _cyrillic_bits(letter: str, before: str, after: str) -> float:
    rank = _RUSSIAN_BY_FREQUENCY.find(letter.lower())
    if rank < 0:
        return 8 if letter in "№°«»" else _IMPLAUSIBLE_BITS
    beside_latin = sum(other.isascii() and other.isalpha() for other in (before, after))
    # "Iа" and "Uв" are common, a Cyrillic letter within a Latin word is not.
    mixed = 0 if before in "IUV" and letter.lower() in "авсон" and not after.isalpha() else 5 * beside_latin
    return 3.3 + rank / 8 + mixed + 4 * (before.islower() and letter.isupper())


def _latin_bits(usual: str, letter: str, before: str, after: str) -> float:
    if letter in "°µ²º":
        return 5
    if letter.lower() not in usual:
        return 11 if letter.isalpha() or letter in "±§–\xa0" else 16
    crowded = sum(not other.isascii() for other in (before, after))
    alone = not (before.isalpha() or after.isalpha())
    return 4.5 + 3 * crowded + 4 * alone + 4 * (before.islower() and letter.isupper())


# For each code page: the bits that choosing it costs, and the bits of a letter between its neighbours.
_PAGES: dict[str, tuple[float, Callable[[str, str, str], float]]] = {
    "cp1252": (0, partial(_latin_bits, "äöüßéèêàáâãçíóôõúñåøæ")),
    "cp1251": (0, _cyrillic_bits),
    "gb18030": (0, partial(_ideograph_bits, "gb18030", _CHINESE, range(0xB0A1, 0xD7FA))),
    "cp932": (1, partial(_ideograph_bits, "cp932", _JAPANESE, range(0x889F, 0x9873))),
    "cp950": (4, partial(_ideograph_bits, "cp950", _TRADITIONAL, range(0xA440, 0xC67F))),
    "cp949": (4, partial(_ideograph_bits, "cp949", _KOREAN, range(0xB0A1, 0xC8FF))),
    "cp866": (4, _cyrillic_bits),
    "cp1250": (4, partial(_latin_bits, "ąćęłńóśźżčěřšžůýáéíőűöüăşţ")),
    "utf-8": (4, lambda letter, before, after: 6),
}


def _bits(fields: bytes, page: str) -> float:
    total, letter_bits = _PAGES[page]
    spelt = f" {fields.decode(page, 'replace')} "
    for before, letter, after in zip(spelt, spelt[1:], spelt[2:], strict=False):
        if letter.isascii():
            total += 5
        else:
            total += _IMPLAUSIBLE_BITS if letter == "\ufffd" else letter_bits(letter, before, after)
    return total


def _guess(raw: bytes) -> str | None:
    words = dict.fromkeys(word for word in re.split(rb"[\x00-\x2f;]+", raw) if not word.isascii())
    fields = b" ".join(list(words)[:60])[:1500]
    bits, page = min((_bits(fields, page), page) for page in _PAGES)
    return page if bits < 9 * len(fields) or len(fields) < 64 else None


def decode(name: str, raw: bytes, encoding: str | None, warnings: list[str]) -> str:
    if encoding is not None:
        try:
            decoded = raw.decode(encoding, "replace")
        except (LookupError, ValueError):
            raise InputError(f"{name}: {encoding!r} is no known encoding; try gbk, cp1251 or cp1252") from None
        if "\N{REPLACEMENT CHARACTER}" in decoded:
            warnings.append(f"some bytes are not {encoding} text, and were replaced")
        return decoded.lstrip("\ufeff")
    if page := wide_encoding(raw):
        return raw.decode(page, "replace")
    try:
        return raw.decode("utf-8").lstrip("\ufeff")
    except UnicodeDecodeError:
        page = _guess(raw)
    decoded, page = (raw.decode(page, "replace"), page) if page else text.decode(raw)
    warnings.append(f"the text is not UTF-8 and was read as {page}; if names look wrong, give the encoding")
    return decoded.lstrip("\ufeff")


def wide_encoding(opening: bytes) -> str | None:
    """UTF-16 or UTF-32, if a file that opens with these bytes is in one of them."""
    if opening.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if opening.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in opening[:16]:
        for page, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
            if opening[high:64:2].count(0) > 24 and not opening[low:64:2].count(0):
                return page
    return None
