"""Opens a bid file, tells its format from its content, and reads it into a sheet."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from cabstore.errors import InputError
from cabstore.feedback import progress
from cabstore.model.items import Items
from cabstore.model.text import printable

from . import cats, decoding, delimited, records
from .options import ReadOptions, Source, check_options
from .sheet import Purpose, Sheet

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook",
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF",
}


def read_sheet(
    source: Source, options: ReadOptions, items: Items | None, purpose: Purpose = "bids"
) -> Sheet:
    check_options(options)
    is_path = isinstance(source, str | os.PathLike)
    sheet = Sheet(printable(str(source)) if is_path else "the input", options, items, purpose)
    try:
        with ExitStack() as stack, progress(f"Reading {sheet.name}"):
            if isinstance(source, str | os.PathLike):
                source = stack.enter_context(Path(source).open("rb"))
            if not (is_path and Path(source.name).is_file()):  # A pipe cannot be read twice.
                spool = stack.enter_context(tempfile.TemporaryFile())
                shutil.copyfileobj(source, spool)
                source = spool
            _read(source, sheet)
    except OSError as error:
        raise InputError(f"Could not read {sheet.name}: {error.strerror or error}.") from error
    return sheet


def _read(file: BinaryIO, sheet: Sheet) -> None:
    file.seek(0)
    magic = file.read(4)
    for start, what in _OTHER_FORMATS.items():
        if magic.startswith(start):
            raise sheet.refusal(f"is {what}. Save it as plain xlsx or CSV.")
    digest = hashlib.sha256(magic)
    while block := file.read(decoding.BLOCK):
        digest.update(block)
    sheet.digest, size = digest.hexdigest(), file.tell()
    if magic == b"PK\x03\x04":
        from .workbook import read_workbook  # Loads openpyxl.

        read_workbook(file, sheet)
    else:
        _read_text(file, size, sheet)


def _read_text(file: BinaryIO, size: int, sheet: Sheet) -> None:
    names = sheet.known_items.names if sheet.known_items else []
    encoding = decoding.detect_encoding(file, sheet.name, sheet.options.get("encoding"), names)
    sheet.understood |= {"format": "", "encoding": encoding}

    def lines() -> Iterator[list[str]]:
        return decoding.line_batches(decoding.blocks(file, sheet.name, encoding), sheet.name)

    start = next(decoding.blocks(file, sheet.name, encoding)).lstrip()
    if not start and size < decoding.BLOCK:
        raise sheet.refusal("is empty.")
    if records.is_json_lines(start):
        records.read_json_lines(lines, sheet)
    elif records.is_json(start):
        records.read_json(decoding.blocks(file, sheet.name, encoding), size, sheet)
    elif cats.is_cats(start) and not sheet.is_catalog:
        cats.read_cats((line for batch in lines() for line in batch), sheet)
    else:
        delimited.read_delimited(lines, sheet)
