"""Proved schedules and feedback gains for control loops that share a lossy network.

>>> import slotloop
>>> plants = [slotloop.Plant(1.2, 1, name="tank"), slotloop.Plant(1.1, 1, name="arm")]
>>> result = slotloop.design(plants, capacity=1, loss=0.1)
>>> result.status, result.period
('stable', 2)

Keyword arguments carry the problem file's names. Bad input raises ValueError, TypeError or OSError;
a proved no is a result. Long calls release the GIL and stop for Ctrl-C.
"""

from ._files import export, read_matrix, report
from ._margins import CriticalHop, DelayMargin, GainMargin, Margin, Margins, margins
from ._native import TEMPLATE
from ._native import VERSION as __version__
from ._packet_log import LossFit, PacketLog, fit_loss
from ._plant import Plant
from ._plant_result import LinkResult, PlantResult, Tuning
from ._problem import Problem
from ._result import LyapunovMatrices, Merit, Result, load
from ._run import Progress
from ._simulate import Signal, Simulation, Step, StepSignal, Trajectory, simulate
from ._solve import Verification, check, design, verify
from ._specification import LimitResult, SignalRms, VariantResult
from ._sweep import Cell, Sweep, sweep

__all__ = [
    "TEMPLATE",
    "Cell",
    "CriticalHop",
    "DelayMargin",
    "GainMargin",
    "LimitResult",
    "LinkResult",
    "LossFit",
    "LyapunovMatrices",
    "Margin",
    "Margins",
    "Merit",
    "PacketLog",
    "Plant",
    "PlantResult",
    "Problem",
    "Progress",
    "Result",
    "Signal",
    "SignalRms",
    "Simulation",
    "Step",
    "StepSignal",
    "Sweep",
    "Trajectory",
    "Tuning",
    "VariantResult",
    "Verification",
    "__version__",
    "check",
    "design",
    "export",
    "fit_loss",
    "load",
    "margins",
    "read_matrix",
    "report",
    "simulate",
    "sweep",
    "verify",
]
