"""Switches the Bluetooth adapter, which bleak cannot do."""

from dbus_fast import BusType, Message, MessageType, Variant
from dbus_fast.aio import MessageBus

_ADAPTER = "org.bluez.Adapter1"


async def set_powered(name: str | None, powered: bool) -> None:
    """Of the adapter with this name, or of the first. A refusal shows in the next scan."""
    bus = MessageBus(bus_type=BusType.SYSTEM)
    try:
        await bus.connect()
        reply = await bus.call(
            Message("org.bluez", "/", "org.freedesktop.DBus.ObjectManager", "GetManagedObjects")
        )
        if reply.message_type != MessageType.METHOD_RETURN:
            return
        paths = sorted(path for path, faces in reply.body[0].items() if _ADAPTER in faces)
        for path in [path for path in paths if not name or path.endswith(f"/{name}")][:1]:
            await bus.call(
                Message(
                    "org.bluez",
                    path,
                    "org.freedesktop.DBus.Properties",
                    "Set",
                    signature="ssv",
                    body=[_ADAPTER, "Powered", Variant("b", powered)],
                )
            )
    finally:
        bus.disconnect()
