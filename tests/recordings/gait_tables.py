"""Synthetic gait as samples, and the means to write and open tables of it."""

import io
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from fogd import open_recording
from fogd.core.samples import MS2_PER_G, Samples
from fogd.labels.codes import Labels
from fogd.sim.gait import SyntheticPatient

SCRIPT = [("walking", 5), ("freezing", 4), ("walking", 60)]
START = datetime(2024, 3, 5, 23, 59, 55)  # midnight falls within each file
UNIX_S = 1_709_683_195


@dataclass(frozen=True)
class Sample:
    n: int
    s: float
    mg: np.ndarray
    dps: np.ndarray

    @property
    def when(self):
        return START + timedelta(seconds=self.s)

    @property
    def frozen(self):
        return int(5 <= self.s < 9)

    def cells(self, unit="g", separator=",", order=slice(None)):
        values = {
            "mg": self.mg,
            "g": self.mg / 1000,
            "ms2": self.mg / 1000 * MS2_PER_G,
            "dps": self.dps,
            "rps": np.radians(self.dps),
        }[unit]
        return separator.join(f"{value:.5f}" for value in values[order])


def gait(hz, length_s=12, node="shank", seed=0):
    patient, time_s = SyntheticPatient(SCRIPT, seed=seed), np.arange(round(hz * length_s)) / hz
    xyz_mg, xyz_dps = patient.acceleration_mg(node, time_s), patient.angular_rate_dps(node, time_s)
    return list(map(Sample, range(len(time_s)), time_s.tolist(), xyz_mg.round(), xyz_dps.round(1)))


def text(header, row, samples):
    return "".join(f"{line}\n" for line in [*filter(None, [header]), *map(row, samples)])


def own_table(samples, node="shank"):
    header = f"time_s,{node}_x_mg,{node}_y_mg,{node}_z_mg,freeze"
    return text(header, lambda s: f"{s.s:.6f},{s.cells('mg')},{s.frozen}", samples)


def workbook(*sheets):
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def load(path, of="shank", **hints):
    recording = open_recording(path, **hints)
    chunks = list(recording.chunks())
    samples = Samples.join([chunk.samples[of] for chunk in chunks])
    return recording, samples, Labels.join([chunk.labels for chunk in chunks if chunk.labels])
