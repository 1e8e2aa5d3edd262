"""The least that any such daemon must do. `nodes ADDRESS…` drops packets; `sound` plays silence."""

import sys
import time


async def drop_packets(addresses: list[str]) -> None:
    from bleak import BleakClient

    for address in addresses:
        client = BleakClient(address)
        await client.connect()
        await client.start_notify("34800002-7185-4d5d-b431-630e7050e8f0", lambda *_: None)
        start = b"\x01\x63/Meas/Acc/52"
        await client.write_gatt_char("34800001-7185-4d5d-b431-630e7050e8f0", start, response=True)
    await asyncio.Future()


def play_silence() -> None:
    import sounddevice

    from fogd.sound.player import BLOCK_S, LATENCY_S, PREFERRED_RATE_HZ

    def fill(out, count, *_):
        out[:] = bytes(2 * count)

    block = round(BLOCK_S * PREFERRED_RATE_HZ)
    with sounddevice.RawOutputStream(
        PREFERRED_RATE_HZ, block, channels=1, dtype="int16", latency=LATENCY_S, callback=fill
    ):
        time.sleep(3600)


if sys.argv[1] == "sound":
    play_silence()
else:
    import asyncio

    asyncio.run(drop_packets(sys.argv[2:]))
