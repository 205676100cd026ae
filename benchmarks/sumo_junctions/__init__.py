"""Junctions simulated in SUMO, each with surveys under ordinary demand and its capacity under endless demand.

SUMO's drivers follow none of Stopline's formulas, so these are an outside check on `stopline capacity site`.
They need the package eclipse-sumo. From benchmarks/, `python -m sumo_junctions FOLDER` writes

    FOLDER/<junction>/truth.json
    FOLDER/<junction>/survey-<n>/<junction>.csv and survey.toml
"""

from .folders import build

__all__ = ["build"]
