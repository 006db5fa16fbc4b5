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

from . import foreign, recognising, sheets
from .bids import cats
from .catalogs import geojson
from .cells import decoding, delimited, records, spreadsheet
from .cells.grid import Grid
from .layouts import bidders
from .options import Source, Upload, check_options
from .raw_file import RawFile

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_into(raw: RawFile, source: Source) -> None:
    check_options(raw.options)
    if isinstance(source, Upload):
        raw.max_unpacked_mb, raw.problems.max_listed = source.MAX_UNPACKED_MB, source.MAX_ROWS
    with opened(source, raw) as file, progress(f"Reading {raw.name}"):
        if file is None:
            recognising.read_likeliest([records.read_objects(source, raw)], raw)
            return
        kind = workbook_kind(file, raw)
        file.seek(0)
        raw.digest = hashlib.file_digest(cast(Any, file), "sha256").hexdigest()
        raw.understood["format"] = ""  # Added now, so that it is the first key.
        if kind:
            with warnings.catch_warnings(action="ignore"):  # They are about styles and charts.
                sheets.read_sheets(workbook_grids(kind, file, raw), raw)
        else:
            _read_text(file, raw)


def name_of(source: Source) -> str:
    if isinstance(source, Upload):
        return printable(source.name)
    return printable(str(source)) if isinstance(source, str | os.PathLike) else "the input"


@contextmanager
def opened(source: Source, raw: RawFile) -> Iterator[BinaryIO | None]:
    """The source as a file that can be read many times, or None if it is data in memory."""
    try:
        with ExitStack() as stack:
            if isinstance(source, str | os.PathLike):
                file = stack.enter_context(Path(source).open("rb"))
                # A pipe cannot be read twice, so it is copied.
                yield file if Path(source).is_file() else _spooled(file, raw, stack)
            elif hasattr(source, "read") and not hasattr(source, "columns"):
                yield _spooled(cast(IO[Any], source), raw, stack)
            else:
                yield None
    except OSError as error:
        raise InputError(f"Could not read {raw.name}: {error.strerror or error}.") from error


def _spooled(source: IO[Any], raw: RawFile, stack: ExitStack) -> BinaryIO:
    """Copies the source to a temporary file. Text that is already decoded is written as UTF-8."""
    spool = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    try:
        while block := source.read(decoding.READ_SIZE):
            if isinstance(block, str):
                block, raw.options = block.encode(), {**raw.options, "encoding": "utf-8"}
            spool.write(block)
    except UnicodeError:
        raise InputError(
            f"{raw.name} is not in the encoding that it was opened with. Open it with 'rb'."
        ) from None
    return spool


def workbook_kind(file: BinaryIO, raw: RawFile) -> str | None:
    """Whether the file is xlsx, ods or xls. None if it is not a workbook, and so should be text."""
    file.seek(0)
    start = file.read(foreign.START_BYTES)
    foreign.refuse_by_start(start, raw)
    if not start.startswith(_ZIP):
        return "xls" if start.startswith(_OLD_EXCEL) else None
    with spreadsheet.refusing_damage("xlsx", raw):
        foreign.refuse_by_members(archive := zipfile.ZipFile(file), raw)
    if spreadsheet.too_large(archive, limit := raw.max_unpacked_mb):
        raise raw.refusal(f"unpacks to over the limit of {limit} MB. Save it as CSV.")
    return "ods" if "content.xml" in archive.namelist() else "xlsx"


def workbook_grids(kind: str, file: BinaryIO, raw: RawFile) -> list[Grid]:
    if kind == "xlsx":
        from .cells.xlsx import read_xlsx  # Loads openpyxl.

        return read_xlsx(file, raw)
    from .cells.calamine import read_workbook  # Loads python-calamine.

    return read_workbook(kind, file, raw)


def _read_text(file: BinaryIO, raw: RawFile) -> None:
    size, names = file.seek(0, os.SEEK_END), raw.known_items.names if raw.known_items else []
    encoding = decoding.detect_encoding(file, raw.name, raw.options.get("encoding"), names)
    raw.understood["encoding"] = encoding
    text = partial(decoding.decoded, file, raw.name, encoding)

    def lines() -> Iterator[list[str]]:
        return decoding.line_lists(text(), raw.name)

    start = next(text()).lstrip()
    if not start and size < decoding.READ_SIZE:
        raise raw.refusal("is empty.")
    if geojson.is_geojson(start):
        recognising.read_likeliest([geojson.read_geojson(text(), size, raw)], raw)
    elif records.is_json_lines(start):
        recognising.read_likeliest([records.read_json_lines(lines, raw)], raw)
    elif records.is_json(start):
        recognising.read_likeliest([records.read_json(text(), size, raw)], raw)
    elif cats.is_cats(start) and not raw.is_catalog:
        if raw.options.get("where"):
            raise raw.refusal("is a CATS file, which has no columns for `--where`.")
        cats.read_cats((line for some in lines() for line in some), raw)
        raw.chunks = bidders.as_options_name_them(raw.chunks, raw)
    else:
        recognising.read_likeliest(delimited.read_delimited(lines, raw), raw)
