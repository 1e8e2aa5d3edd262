"""Where on the body a node can be worn."""

from typing import Literal

Node = Literal["shank", "thigh", "belt"]

# The order in which nodes take over from each other. Session files store a node's index here.
NODES: tuple[Node, ...] = ("shank", "thigh", "belt")
