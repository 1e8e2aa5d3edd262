"""The last remedies, with their minutes of patience cut to seconds."""

import asyncio
import time

import pytest

from fogd.config.nodes import NodeSettings
from fogd.nodes.link import keep_streaming
from fogd.nodes.radio import Patience, Radio
from fogd.nodes.receiver import Receiver


@pytest.fixture
def run_until(wearer, monkeypatch):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", wearer.bluez.address)
    wearer.bluez.disconnect_s = 0
    wearer.wear("shank")
    wearer.wear("belt").in_range = False

    async def run(condition):
        radio = Radio(None, Patience(power_cycle_s=5, give_up_s=6))
        nodes = [NodeSettings(**node) for node in wearer.settings["nodes"].values()]
        receivers = [Receiver(node, time.monotonic, lambda *_: None) for node in nodes]
        tasks = [asyncio.create_task(keep_streaming(radio, each)) for each in receivers]
        tasks.append(asyncio.create_task(radio.run()))
        async with asyncio.timeout(30):
            while not condition(radio, receivers[0]):
                await asyncio.sleep(0.05)
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
        return radio

    return lambda condition: asyncio.run(run(condition))


def test_a_deaf_adapter_is_switched_off_and_on(wearer, run_until):
    wearer.bluez.deaf = True
    run_until(lambda _, shank: shank.valid_s > 0)
    assert wearer.bluez.power_cycles == 1


def test_one_working_node_keeps_the_adapter_untouched(wearer, run_until):
    radio = run_until(lambda *_: wearer.bluez.now_s() > 11)
    assert wearer.bluez.power_cycles == 0
    assert not radio.hopeless


def test_lasting_failure_asks_for_a_new_process(wearer, run_until):
    wearer.bluez.kill()
    assert "not running" in run_until(lambda radio, _: radio.hopeless).problem
