"""One amount, typed or in a file: its currency, what it can mean, and when that is in doubt."""

import re
import unicodedata

from .money import decimals_in

# A closed list, so that a multiplier such as MIO or MLN is never dropped as if it were a currency.
_CODES = (
    "AED ARS AUD BDT BGN BHD BRL CAD CHF CLP CNY COP CZK DKK DZD EGP EUR GBP GHS HKD HUF IDR ILS "
    "INR ISK JOD JPY KES KRW KWD KZT LKR MAD MXN MYR NGN NOK NZD OMR PEN PHP PKR PLN QAR RON RSD "
    "RUB SAR SEK SGD THB TND TRY TWD TZS UAH UGX USD UYU VND XAF XOF ZAR"
)
_SIGNS = {
    "$": "USD CAD AUD NZD SGD HKD MXN ARS CLP COP TWD UYU",
    "US$": "USD", "C$": "CAD", "CA$": "CAD", "A$": "AUD", "AU$": "AUD", "NZ$": "NZD", "S$": "SGD",
    "HK$": "HKD", "R$": "BRL", "€": "EUR", "EURO": "EUR", "£": "GBP", "¥": "JPY CNY", "円": "JPY",
    "元": "CNY", "₹": "INR", "RS": "INR PKR LKR", "₩": "KRW", "₽": "RUB", "₺": "TRY", "₪": "ILS",
    "₴": "UAH", "KR": "SEK NOK DKK ISK", "FR": "CHF", "SFR": "CHF", "ZŁ": "PLN", "KČ": "CZK",
    "FT": "HUF", "LEI": "RON",
}  # fmt: skip
_MEANINGS = {code: code for code in _CODES.split()} | _SIGNS


def currencies_meant(mark: str) -> frozenset[str]:
    """The currencies that a sign or code can stand for; none if it is neither."""
    mark = unicodedata.normalize("NFKC", mark).strip().upper().removesuffix(".")
    if mark in _MEANINGS:
        return frozenset(_MEANINGS[mark].split())
    is_sign = len(mark) == 1 and unicodedata.category(mark) == "Sc" and mark != "¢"
    return frozenset([mark] if is_sign else [])


Readings = dict[str, str]  # The plain number under each decimal mark that makes sense.

_LOOKALIKES = str.maketrans("\u2212\u2013\u2014\u2019\u02bc\uff0c\uff0e", "---'',.")
_PARTS = re.compile(
    r"([+-]?)([^0-9.,+-]*(?:(?<=[a-zA-Z])\. ?)?)([+-]?)([0-9.,' ]+)([eE][+-]?[0-9]+)?(.*)"
)
_NUMBERS = {
    mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}([{other}' ])[0-9]{{3}}(?:\2[0-9]{{3}})*"
        rf"|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}})(?:[{mark}]([0-9]*))?"
    )
    for mark, other in (".,", ",.")
}


def dissect(written: str) -> tuple[str, Readings]:
    """The currency's sign or code, and the readings: none if this is not an amount."""
    text = " ".join(written.translate(_LOOKALIKES).split())
    if not text.isascii():
        text = "".join(str(unicodedata.decimal(char, char)) for char in text)
    if text.startswith("(") and text.endswith(")"):  # An accountant's minus.
        text = "-" + text[1:-1]
    parts = _PARTS.fullmatch(re.sub(r"(?<=[0-9][.,])--?(?![0-9])", "00", text))
    if not parts:
        return "", {}
    sign, before, inner_sign, digits, exponent, after = parts.groups("")
    marks = [mark for mark in (before.strip().lstrip("'"), after.strip()) if mark]
    if marks and not frozenset.intersection(*map(currencies_meant, marks)):
        return "", {}
    readings = {}
    for mark, pattern in _NUMBERS.items():
        number = pattern.fullmatch(digits.strip(" '"))
        grouped = number and not number[1].isdigit() and number[1]
        if number and not (grouped and (exponent or mark in grouped)):
            whole, fraction = re.sub("[^0-9]", "", number[1]), f".{number[3]}" if number[3] else ""
            if whole or fraction:
                readings[mark] = f"{sign}{inner_sign}{whole}{fraction}{exponent}"
    return marks[-1] if marks else "", readings


def in_doubt(
    written: str, currency: str, readings: Readings, decimals: int | None, *, writes_points: bool
) -> bool:
    """Whether an amount's mark could as well set off thousands as decimals.

    Where numbers usually have a point, 2.125 has three decimals and $1,250 has none. But 2.500 is
    an odd thing to write in an auction with two decimals.
    """
    if len(set(readings.values())) < 2:
        return False
    if not writes_points:
        return True
    if "," in written.translate(_LOOKALIKES):
        return not written.lstrip().startswith(("$", "£"))
    return bool(currency) or (decimals is not None and decimals_in(readings["."]) <= decimals < 3)
