"""Currency signs and codes: enough to take them off an amount, and to notice a mixture."""

import unicodedata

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
