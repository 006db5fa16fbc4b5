"""From bytes to lines of text, in whichever encoding the file was saved."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import BinaryIO

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.model.lots.items import name_key
from cabstore.model.text import quoted

MAX_LINE_CHARS = 100_000
READ_SIZE = 1 << 18
_BOMS = {  # UTF-32 first: its byte-order mark begins like that of UTF-16.
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8": (codecs.BOM_UTF8,),
}
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1257, 932, 936, 850, 437)]
# What other alphabets look like when read as Western: runs of accents, or signs inside a word.
_GARBLED = re.compile(
    r"[\xc0-\xff]{4}|\b[\xc0-\xff]{3}\b|[^\W\d][\x80-\x9f\xa1-\xa8\xac\xaf\xb1\xb3\xb5\xb6\xb8\xb9"
    r"\xbc-\xbf\u0192\u02c6\u02dc\u2020\u2021\u2030\u0178]|[\xa3\xa5\xaf\xb3\xb9\xbc\xbe][^\W\d]"
    r"|[\xc2\xc3][\xa0-\xbf]"
)


def detect_encoding(file: BinaryIO, name: str, given: str | None, items: Sequence[str]) -> str:
    file.seek(0)
    start = file.read(4096)
    for encoding, boms in _BOMS.items():
        if start.startswith(boms):
            return encoding
    if given:
        try:
            "".encode(given)
            io.TextIOWrapper(io.BytesIO(), given)
        except (LookupError, ValueError):
            raise InputError(f"Unknown encoding {quoted(given)}. Try one like cp1252.") from None
        return given
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    file.seek(0)
    decoder, block = codecs.getincrementaldecoder("utf-8")(), b""
    try:
        while more := file.read(READ_SIZE):
            decoder.decode(block := more)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return _code_page(block, name, items)
    return "utf-8"


def _code_page(sample: bytes, name: str, items: Sequence[str]) -> str:
    """The code page in which the auction's item names appear, or else cp1252 if it fits."""
    if b"\0" in sample:
        raise InputError(f"{name} is not a text file. Save it as CSV or xlsx.")
    accented = [name_key(item) for item in items if not item.isascii()]
    texts = {page: sample.decode(page, "replace") for page in (*_CODE_PAGES, "mac_roman")}
    found = {page: sum(map(name_key(text).__contains__, accented)) for page, text in texts.items()}
    page = max(found, key=found.__getitem__)
    text = unicodedata.normalize("NFC", texts[page])
    odd = re.search("\ufffd", text) or (_GARBLED.search(text) if page == "cp1252" else None)
    if odd:
        excerpt = quoted(" ".join(text[max(0, odd.start() - 10) : odd.end() + 10].split()))
        raise InputError(
            f"{name} is not UTF-8, and as {page} it reads {excerpt}. Name its code page, such as "
            "`--encoding cp1250` or `--encoding cp1251`, or save it as UTF-8."
        )
    note(f"{name} is not UTF-8, and was read as {page}. `--encoding` names another code page.")
    return page


def decoded(file: BinaryIO, name: str, encoding: str) -> Iterator[str]:
    """The text, from the start and in pieces."""
    file.seek(0)
    decoder, first = codecs.getincrementaldecoder(encoding)(), True
    while True:
        data = file.read(READ_SIZE)
        try:
            text = decoder.decode(data, final=not data)
        except UnicodeError:
            raise InputError(
                f"{name} is not valid {encoding}. Name its encoding with `--encoding`, "
                "or save it again as UTF-8."
            ) from None
        if "\0" in text:
            raise InputError(f"{name} is not a text file. Save it as CSV or xlsx.")
        yield text.lstrip("\ufeff") if first else text
        first = False
        if not data:
            return


def line_lists(text: Iterator[str], name: str) -> Iterator[list[str]]:
    """Lists of whole lines, each line with whichever line end it has."""
    rest, count = "", 0
    for block in text:
        lines = io.StringIO(rest + block, newline="").readlines()
        if lines and len(longest := max(lines, key=len)) > MAX_LINE_CHARS:
            raise InputError(
                f"Line {count + lines.index(longest) + 1} of {name} is over the limit of "
                f"{MAX_LINE_CHARS:,} characters."
            )
        rest = lines.pop() if lines else ""  # It may go on in the next block.
        count += len(lines)
        yield lines
    if rest := rest.rstrip("\x1a"):  # Old Windows programs end a file with Ctrl-Z.
        yield [rest]
