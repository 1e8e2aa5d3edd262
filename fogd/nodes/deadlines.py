"""Deadlines that hold even when BlueZ never answers."""

import asyncio
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any, TypeVar

from bleak.exc import BleakBluetoothNotAvailableError, BleakDBusError, BleakError
from dbus_fast.errors import DBusFastError

T = TypeVar("T")

BLUETOOTH_ERRORS = (BleakError, DBusFastError, OSError, EOFError)  # TimeoutError is an OSError
_BLUEZ_ERRORS = {
    "InProgress": "Bluetooth is busy",
    "NotReady": "the Bluetooth adapter is not ready",
    "UnknownObject": "Bluetooth has lost track of it",
}


async def within(limit_s: float, call: Coroutine[Any, Any, T]) -> T:
    task = asyncio.create_task(call)
    try:
        await asyncio.wait([task], timeout=limit_s)
        if not task.done():
            raise TimeoutError
        return task.result()
    finally:
        await abandon(task)


async def abandon(task: asyncio.Task[Any]) -> None:
    """Cancel until it ends: bleak answers a cancellation with a call that can hang too."""
    interrupted = False
    while not task.done():
        task.cancel()
        try:
            await asyncio.wait([task], timeout=0.5)
        except asyncio.CancelledError:
            interrupted = True
    with suppress(asyncio.CancelledError):
        task.exception()
    if interrupted:
        raise asyncio.CancelledError


def explain(error: BaseException) -> str:
    if isinstance(error, BleakBluetoothNotAvailableError):
        if error.reason.name == "POWERED_OFF":
            return "Bluetooth is off; if it stays off, run `rfkill unblock bluetooth`"
        return str(error.args[0]).rstrip(".")
    if isinstance(error, TimeoutError):
        return "Bluetooth did not answer in time"
    if "ServiceUnknown" in str(error) or isinstance(error, FileNotFoundError | ConnectionError):
        return "the Bluetooth service is not running"
    if isinstance(error, BleakDBusError):
        return _BLUEZ_ERRORS.get(error.dbus_error.rpartition(".")[2], str(error))
    return str(error) or type(error).__name__
