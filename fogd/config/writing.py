"""Writes settings files: whole, or a few keys of a file that a clinician keeps."""

import os
import secrets
import stat
from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from fogd.config.editing import block, edited
from fogd.config.reading import parse_settings, read_content, settings_text
from fogd.config.settings import Settings
from fogd.errors import FogdError
from fogd.text import encode_like, warn


def dump_settings(settings: Settings) -> str:
    """Every key, defaults included."""
    return block(settings.model_dump(mode="json"))


def update_settings(path: Path, changes: Mapping[str, object]) -> Path | None:
    """Set dotted keys, or remove those whose value is None. All of it happens, or none.

    Returns the backup: there is none if the file is new, or already said the same.
    """
    target = Path(os.path.realpath(path))
    old = read_content(path) if os.path.lexists(target) else None
    text = settings_text(old or b"", path)
    for key, value in changes.items():
        text = edited(text, tuple(key.split(".")), _plain(value), path)
    new = encode_like(text, old or b"")
    try:
        parse_settings(new, path)
    except FogdError as error:
        raise FogdError(f"{path} is unchanged, as the result would be invalid:\n{error}") from None
    if new == old:
        return None
    try:
        return _replace(target, old, new)
    except OSError as error:
        raise FogdError(
            f"{path}: cannot be written: {error.strerror}. Check that its folder exists and has "
            "room, and that you may write to both (or use sudo)."
        ) from None


def _plain(value: object) -> object:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    return to_jsonable_python(value, fallback=lambda from_numpy: from_numpy.tolist())


def _replace(target: Path, old: bytes | None, new: bytes) -> Path | None:
    like = backup = None
    if old is not None:
        target.open("r+b").close()  # a rename would get past a read-only file
        like = target.stat()
    temporary = target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")
    _create(temporary, new, like)
    try:
        if old is not None:
            backup = _back_up(target, old, like)
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
    with suppress(OSError):  # not every file system can sync a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    if like and (like.st_uid, like.st_gid) != (target.stat().st_uid, target.stat().st_gid):
        warn(f"{target}: only root could keep its owner. Check that fogd can still read it.")
    return backup


def _back_up(target: Path, content: bytes, like: os.stat_result | None) -> Path:
    for number in count(1):
        with suppress(FileExistsError):
            _create(backup := target.with_name(f"{target.name}.{number}.bak"), content, like)
            break
    return backup


def _create(path: Path, content: bytes, like: os.stat_result | None) -> None:
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600 if like else 0o666)
    try:
        with os.fdopen(descriptor, "wb") as file:
            if like:
                for owner in ((-1, like.st_gid), (like.st_uid, -1)):
                    with suppress(PermissionError):
                        os.fchown(descriptor, *owner)
                with suppress(PermissionError):  # FAT has no modes
                    os.fchmod(descriptor, stat.S_IMODE(like.st_mode))
            file.write(content)
            file.flush()
            os.fsync(descriptor)
    except OSError:
        path.unlink()
        raise
