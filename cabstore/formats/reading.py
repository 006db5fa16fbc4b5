"""Opens a source, tells its format from its content, and reads it into a `RawFile`."""

import hashlib
import os
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any, BinaryIO, cast

from cabstore.errors import InputError
from cabstore.feedback import progress
from cabstore.model.text import printable

from .bids import cats
from .catalogs import geojson
from .cells import decoding, delimited, records, spreadsheet
from .cells.grid import Grid
from .layouts import bidders, recognising
from .options import Source, check_options
from .sheet import Sheet

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_OTHER_FORMATS = {b"\x1f\x8b": "compressed", b"%PDF": "a PDF"}


def read_into(sheet: Sheet, source: Source) -> None:
    check_options(sheet.options)
    with opened(source, sheet) as file, progress(f"Reading {sheet.name}"):
        if file is None:
            recognising.read_likeliest([records.read_objects(source, sheet)], sheet)
            return
        kind = workbook_kind(file, sheet)
        file.seek(0)
        sheet.digest = hashlib.file_digest(cast(Any, file), "sha256").hexdigest()
        sheet.understood["format"] = ""  # Added now, so that it is the first key.
        if kind:
            with warnings.catch_warnings(action="ignore"):  # They are about styles and charts.
                recognising.read_tabs(workbook_grids(kind, file, sheet), sheet)
        else:
            _read_text(file, sheet)


def name_of(source: Source) -> str:
    return printable(str(source)) if isinstance(source, str | os.PathLike) else "the input"


@contextmanager
def opened(source: Source, sheet: Sheet) -> Iterator[BinaryIO | None]:
    """The source as a file that can be read many times, or None if it is data in memory."""
    try:
        with ExitStack() as stack:
            if isinstance(source, str | os.PathLike):
                file = stack.enter_context(Path(source).open("rb"))
                # A pipe cannot be read twice, so it is copied.
                yield file if Path(source).is_file() else _spooled(file, sheet, stack)
            elif hasattr(source, "read") and not hasattr(source, "columns"):
                yield _spooled(cast(IO[Any], source), sheet, stack)
            else:
                yield None
    except OSError as error:
        raise InputError(f"Could not read {sheet.name}: {error.strerror or error}.") from error


def _spooled(source: IO[Any], sheet: Sheet, stack: ExitStack) -> BinaryIO:
    """Copies the source to a temporary file. Text that is already decoded is written as UTF-8."""
    spool = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    try:
        while block := source.read(decoding.BLOCK):
            if isinstance(block, str):
                block, sheet.options = block.encode(), {**sheet.options, "encoding": "utf-8"}
            spool.write(block)
    except UnicodeError:
        raise InputError(
            f"{sheet.name} is not in the encoding that it was opened with. Open it with 'rb'."
        ) from None
    return spool


def workbook_kind(file: BinaryIO, sheet: Sheet) -> str | None:
    """Whether the file is xlsx, ods or xls. None if it is not a workbook, and so should be text."""
    file.seek(0)
    magic = file.read(4)
    for start, what in _OTHER_FORMATS.items():
        if magic.startswith(start):
            raise sheet.refusal(f"is {what}. Save it as plain xlsx or CSV.")
    if magic != _ZIP:
        return "xls" if magic == _OLD_EXCEL else None
    with spreadsheet.refusing_damage("xlsx", sheet):
        archive = zipfile.ZipFile(file)
    if spreadsheet.too_large(archive):
        limit = spreadsheet.MAX_UNPACKED_MB
        raise sheet.refusal(f"unpacks to over the limit of {limit} MB. Save it as CSV.")
    return "ods" if "content.xml" in archive.namelist() else "xlsx"


def workbook_grids(kind: str, file: BinaryIO, sheet: Sheet) -> list[Grid]:
    if kind == "xlsx":
        from .cells.xlsx import read_xlsx  # Loads openpyxl.

        return read_xlsx(file, sheet)
    from .cells.calamine import read_workbook  # Loads python-calamine.

    return read_workbook(kind, file, sheet)


def _read_text(file: BinaryIO, sheet: Sheet) -> None:
    size, names = file.seek(0, os.SEEK_END), sheet.known_items.names if sheet.known_items else []
    encoding = decoding.detect_encoding(file, sheet.name, sheet.options.get("encoding"), names)
    sheet.understood["encoding"] = encoding
    text = partial(decoding.blocks, file, sheet.name, encoding)

    def lines() -> Iterator[list[str]]:
        return decoding.line_batches(text(), sheet.name)

    start = next(text()).lstrip()
    if not start and size < decoding.BLOCK:
        raise sheet.refusal("is empty.")
    if geojson.is_geojson(start):
        recognising.read_likeliest([geojson.read_geojson(text(), size, sheet)], sheet)
    elif records.is_json_lines(start):
        recognising.read_likeliest([records.read_json_lines(lines, sheet)], sheet)
    elif records.is_json(start):
        recognising.read_likeliest([records.read_json(text(), size, sheet)], sheet)
    elif cats.is_cats(start) and not sheet.is_catalog:
        cats.read_cats((line for batch in lines() for line in batch), sheet)
        sheet.chunks = bidders.with_given_bidder(sheet.chunks, sheet)
    else:
        recognising.read_likeliest(delimited.read_delimited(lines, sheet), sheet)
