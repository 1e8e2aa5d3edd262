"""Spreadsheets, as the tab-separated text that the readers of tables and labels take."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import lru_cache
from pathlib import Path
from typing import Any

from fogd.errors import FogdError, how_to_get
from fogd.text import reading, too_large

SUFFIXES = (".xlsx", ".xls", ".ods")
MAX_UNPACKED_BYTES = 10**9
_ROWS_AT_ONCE = 1000
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"

Sheet = list[list[Any]]


@contextmanager
def needing_clinic(path: Path) -> Iterator[None]:
    """Around the import of a library that a device does without."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise FogdError(
            f"{path}: reading it needs the clinic extra ({error.name} is missing). "
            + how_to_get("clinic")
        ) from None


def is_spreadsheet(path: Path) -> bool:
    """By its content: some are published under the name `.csv`."""
    if not path.is_file():
        return False
    with reading(path), path.open("rb") as file:
        head = file.read(200)
    if head.startswith(_OLD_OFFICE):
        return path.suffix.lower() != ".doc"
    if not head.startswith(b"PK"):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist() or b"opendocument.spreadsheet" in head
    except zipfile.BadZipFile:
        return path.suffix.lower() in SUFFIXES  # damaged, as opening it will say


def filled_sheets(path: Path) -> dict[str, Sheet]:
    status = path.stat()
    return _load(path, path.absolute(), status.st_mtime_ns, status.st_size)


def sheet_blocks(sheet: Sheet) -> Iterator[tuple[int, str]]:
    """As `text_blocks`. A line's number is its row's."""
    for first in range(0, len(sheet), _ROWS_AT_ONCE):
        rows = sheet[first : first + _ROWS_AT_ONCE]
        yield first + 1, "".join("\t".join(map(_text, row)) + "\n" for row in rows)


@lru_cache(maxsize=1)
def _load(path: Path, *_version: object) -> dict[str, Sheet]:
    with needing_clinic(path):
        from python_calamine import CalamineError, CalamineWorkbook

    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                    raise too_large(path, MAX_UNPACKED_BYTES)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
            return {
                name: sheet.to_python(skip_empty_area=False)
                for name, sheet in sheets.items()
                if sheet.height
            }
    except (CalamineError, zipfile.BadZipFile) as error:
        raise FogdError(
            f"{path}: this spreadsheet is damaged or locked ({error}). Copy it again, or save it "
            "as CSV."
        ) from None


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return " ".join(str(cell).replace('"', "'").split())
