"""A few small recurrent networks, run side by side and averaged."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fogd.core.detectors.model_file import Model
from fogd.core.samples import Floats


@dataclass(frozen=True, slots=True)
class Networks:
    """Each is a rectified layer, then a gated memory. The first axis counts the networks."""

    sense: Floats  # inputs to the layer
    sense_bias: Floats
    drive: Floats  # the layer to the memory's gates and proposals
    drive_bias: Floats
    recur: Floats  # the memory to the same
    read_layer: Floats
    read_memory: Floats
    read_bias: Floats

    @classmethod
    def of(cls, model: Model, inputs: int) -> Self:
        count, _, layer = model.array("sense", None, inputs, None).shape
        memory = model.array("recur", count, None, None).shape[1]
        shapes = {
            "sense": (inputs, layer),
            "sense_bias": (1, layer),
            "drive": (layer, 2 * memory),
            "drive_bias": (1, 2 * memory),
            "recur": (memory, 2 * memory),
            "read_layer": (layer, 1),
            "read_memory": (memory, 1),
            "read_bias": (1, 1),
        }
        return cls(*(model.array(name, count, *shapes[name]).astype(float) for name in shapes))

    def blank(self) -> Floats:
        """The memory at a start."""
        return np.zeros((len(self.recur), 1, self.recur.shape[1]))

    def run(self, inputs: Floats, memory: Floats) -> tuple[Floats, Floats]:
        """The log odds of a freeze in each of consecutive frames, and the memory after them."""
        size = memory.shape[2]
        layer = np.maximum(inputs @ self.sense + self.sense_bias, 0)
        driven = layer @ self.drive + self.drive_bias
        memories = np.empty((len(memory), len(inputs), size))
        for frame in range(len(inputs)):
            gates = np.tanh(driven[:, frame : frame + 1] + memory @ self.recur)
            memory = memory + (0.5 + 0.5 * gates[..., :size]) * (gates[..., size:] - memory)
            memories[:, frame : frame + 1] = memory
        each = layer @ self.read_layer + memories @ self.read_memory + self.read_bias
        return each.sum(axis=0)[:, 0] / len(each), memory
