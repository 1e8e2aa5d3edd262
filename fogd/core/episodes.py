"""What counts as one detected episode."""

import math

from fogd.core.frames import Frames

# Detections separated by a shorter pause than this are one episode.
MERGE_S = 2.0


class EpisodeFinder:
    """An episode runs from its first frozen frame to the first frame after its last."""

    def __init__(self) -> None:
        self.start_s: float | None = None  # of the episode under way
        self._end_s = math.inf
        self._newest_s = 0.0

    def feed(self, frames: Frames) -> list[tuple[float, float]]:
        """The episodes that these frames bring to an end, as (start_s, end_s)."""
        ended = []
        for time_s, freeze in zip(
            frames["time_s"].tolist(), frames["freeze"].tolist(), strict=True
        ):
            self._newest_s = time_s
            if time_s - self._end_s >= MERGE_S:
                ended += self.finish()
            if freeze:
                self._end_s = math.inf
                if self.start_s is None:
                    self.start_s = time_s
            elif self.start_s is not None:
                self._end_s = min(self._end_s, time_s)
        return ended

    def finish(self) -> list[tuple[float, float]]:
        """End the episode under way, if there is one."""
        start_s, end_s = self.start_s, min(self._end_s, self._newest_s)
        self.start_s, self._end_s = None, math.inf
        return [] if start_s is None else [(start_s, end_s)]


def find_episodes(frames: Frames) -> list[tuple[float, float]]:
    finder = EpisodeFinder()
    return finder.feed(frames) + finder.finish()
