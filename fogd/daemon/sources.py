"""Where the daemon's samples come from: Bluetooth, or the demo's synthetic patient."""

from typing import Protocol

from fogd.config.positions import Node
from fogd.config.settings import Settings
from fogd.nodes.link import keep_streaming
from fogd.nodes.radio import Radio
from fogd.nodes.receiver import Receiver


class Source(Protocol):
    synthetic: bool

    @property
    def problem(self) -> str | None:
        """What is wrong for all nodes alike."""

    @property
    def hopeless(self) -> bool: ...

    def configure(self, settings: Settings) -> None: ...

    async def run(self) -> None: ...

    async def stream(self, node: Node, receiver: Receiver) -> None: ...


class Bluetooth(Radio):
    synthetic = False

    def configure(self, settings: Settings) -> None:
        self.adapter = settings.bluetooth.adapter

    async def stream(self, node: Node, receiver: Receiver) -> None:
        await keep_streaming(self, receiver)
