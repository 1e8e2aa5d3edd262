"""Samples to and from the rows of `sample_blocks`."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fogd.config.positions import NODES, Node
from fogd.core.resample import BRIDGE_S
from fogd.core.samples import Samples
from fogd.sessions.schema import BLOCK_SAMPLES

Row = Sequence[float | str | None]


def to_blocks(node: Node, samples: Samples) -> list[Row]:
    """Times are kept to the microsecond and accelerations to the mg. No block spans a gap."""
    edges = [0, *(np.flatnonzero(np.diff(samples.time_s) > BRIDGE_S) + 1), len(samples)]
    return [row for first, stop in pairwise(edges) for row in _fold(node, samples[first:stop])]


def _fold(node: Node, samples: Samples) -> list[Row]:
    table = np.rint(np.column_stack([samples.time_s * 1e6, samples.xyz_mg])).astype(np.int64)
    starts_us = table[::BLOCK_SAMPLES, 0].copy()
    table[:, 0] -= np.repeat(starts_us, BLOCK_SAMPLES)[: len(table)]
    cells = table.ravel().tolist() + [None] * (-len(table) % BLOCK_SAMPLES * 4)
    width, index = BLOCK_SAMPLES * 4, NODES.index(node)
    return [
        (start_us, index, *cells[row * width : (row + 1) * width])
        for row, start_us in enumerate(starts_us.tolist())
    ]


def from_blocks(rows: Sequence[Row]) -> dict[Node, Samples]:
    """`rows` are in the order of their start."""
    table = np.array(rows, dtype=np.float64).reshape(-1, 2 + BLOCK_SAMPLES * 4)
    samples = {}
    for index, node in enumerate(NODES):
        own = table[table[:, 1] == index]
        cells = own[:, 2:].reshape(-1, 4)
        time_us = cells[:, 0] + np.repeat(own[:, 0], BLOCK_SAMPLES)
        filled = ~np.isnan(time_us)
        if filled.any():
            samples[node] = Samples(time_us[filled] / 1e6, cells[filled, 1:])
    return samples
