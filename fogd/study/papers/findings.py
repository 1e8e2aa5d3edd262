"""What the studies share."""

from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure

from fogd.config.positions import NODES, Node
from fogd.core.detectors.freeze_index import FREEZE_THRESHOLDS, POWER_THRESHOLD
from fogd.study.cohorts import Patient
from fogd.study.provenance import is_daphnet
from fogd.study.scoring import Outcome
from fogd.study.surface import Cell, Surface, Trace, cell_of, left_out_cells, outcome_of
from fogd.study.tables import Table

PUBLISHED = cell_of(FREEZE_THRESHOLDS["smooth"], POWER_THRESHOLD)
_DAPHNET_RUNS = 17


@dataclass(frozen=True)
class Findings:
    tables: Sequence[Table]
    figure: Figure


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), dpi=110, layout="constrained")


def from_daphnet(patients: Sequence[Patient]) -> bool:
    return all(is_daphnet(recording) for patient in patients for recording in patient.recordings)


def nodes_of(patients: Sequence[Patient]) -> list[Node]:
    """Those that every recording has."""
    recordings = [recording for patient in patients for recording in patient.recordings]
    return [node for node in NODES if all(node in each.rates_hz for each in recordings)]


def leading_node(patients: Sequence[Patient]) -> Node:
    """The shank, as in the papers, unless these recordings lack it."""
    return next(iter(nodes_of(patients)), "shank")


def comparability(patients: Sequence[Patient]) -> str:
    runs = sum(len(patient.recordings) for patient in patients)
    if not from_daphnet(patients):
        return "These are not the paper's patients, so its figures are only a guide."
    if runs != _DAPHNET_RUNS:
        return (
            f"Daphnet has {_DAPHNET_RUNS} runs and this uses {runs}, so the figures are not "
            "comparable with the paper's."
        )
    return "A patient who never freezes counts towards the specificity alone."


def held_out_cells(surfaces: Sequence[Surface]) -> list[Cell]:
    return [cell or PUBLISHED for cell in left_out_cells(surfaces)]


def held_out_outcomes(traces: Sequence[Sequence[Trace]]) -> list[Outcome]:
    """Each patient's, under the best thresholds of the others."""
    cells = held_out_cells([Surface(own) for own in traces])
    return [outcome_of(own, cell) for own, cell in zip(traces, cells, strict=True)]


def held_out_note(freezers: int) -> str:
    if freezers > 1:
        return "Left out: each patient is scored with the best thresholds of the others."
    return (
        "Leaving one out needs two patients who freeze. Where no other patient does, the "
        "published thresholds (1.5 and 4096) are used."
    )
