"""E‖x(t)‖², computed exactly and estimated from random runs."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._packet_log import LogLike, log_of
from ._rendered import Record, Rendered, record
from ._result import ResultLike, claim_of
from ._run import Listener, count, run
from ._values import Array, frozen_array, real_matrix


@dataclass(frozen=True, eq=False)
class Signal:
    """One output or input over time. In a replay, its expectations are those given the log.

    Attributes:
        mean: Its expectation, without sampling error.
        rms: The root of its expected square, without sampling error.
        paths: Its values in the first few runs, one per row: at least one.
    """

    mean: Array
    rms: Array
    paths: Array


@dataclass(frozen=True, eq=False)
class StepSignal:
    """One output or input after a step. An input has only the three curves.

    Attributes:
        mean: Its exact mean over the losses, at each of the step's times.
        deviation: Its exact standard deviation there.
        perfect: Its value with the same controller if every sample is served and nothing is lost.
        final_value: The last value of the mean.
        peak: The mean's largest magnitude.
        iae: The integral of the mean's absolute error against the setpoint.
        overshoot: As a fraction of the final value; None if the setpoint is 0.
        settling_time: To within 2% of the final value, or of the peak if the setpoint is 0. None if
            it does not settle.
    """

    mean: Array
    deviation: Array
    perfect: Array
    final_value: float | None
    peak: float | None
    iae: float | None
    overshoot: float | None
    settling_time: float | None


@dataclass(frozen=True, eq=False)
class Step:
    """A loop's response from rest to a setpoint and a load.

    Attributes:
        time: The start of each sample, in seconds; in slots if the problem has no ``slot_time``.
        outputs: Each output, without measurement noise.
        inputs: What each actuator applies.
        settled: Whether the outputs have come to rest by the end.
    """

    time: Array
    outputs: tuple[StepSignal, ...]
    inputs: tuple[StepSignal, ...]
    settled: bool


@dataclass(frozen=True, eq=False)
class Trajectory:
    """‖x(t)‖² of one plant for t = 0 to ``steps``. A value that overflows is infinite.

    t counts slots. x(t) is the state at the latest sample, and x(0) until the first.

    Attributes:
        name: The plant.
        exact: The expectation under its links, without sampling error.
        replayed: In a replay, the expectation given the log.
        mean: The mean of the runs. Rare long bursts can leave it far below ``exact``.
        q05: The 5% quantile of the runs.
        median: Their median.
        q95: Their 95% quantile.
        max: The largest of them.
        paths: The single runs that were asked for, one per row.
        sample_slots: The slots in one of its samples.
        outputs: With ``signals``, each entry of C x(t), without measurement noise.
        inputs: With ``signals``, each input as it acts on the plant in the slots 0 to ``steps`` - 1.
        step: With ``setpoint`` or ``load``, the response to those.
    """

    name: str
    exact: Array
    replayed: Array | None
    mean: Array
    q05: Array
    median: Array
    q95: Array
    max: Array
    paths: Array | None
    sample_slots: int = 1
    outputs: tuple[Signal, ...] = ()
    inputs: tuple[Signal, ...] = ()
    step: Step | None = None


class Simulation(Rendered):
    """What :func:`simulate` found.

    Attributes:
        plants: One :class:`Trajectory` per plant, in the problem's order.
        steps: The slots simulated.
        runs: The random runs per plant.
    """

    def _read(self, document: dict[str, Any]) -> None:
        self.plants: list[Trajectory] = [_trajectory(keys) for keys in document["plants"]]
        self.steps: int = document["steps"]
        self.runs: int = document["runs"]


def _trajectory(keys: dict[str, Any]) -> Trajectory:
    signals, step = _take_signals(Signal, keys), keys.pop("step", None)
    if step is not None:
        step = Step(time=_curve(step["time"]), settled=step["settled"], **_take_signals(StepSignal, step))
    return record(Trajectory, {"sample_slots": 1, "step": step} | _curves(keys) | signals)


def _take_signals(kind: type[Record], keys: dict[str, Any]) -> dict[str, tuple[Record, ...]]:
    sides = ("outputs", "inputs")
    return {side: tuple(record(kind, _curves(signal)) for signal in keys.pop(side, ())) for side in sides}


def _numbers(key: str, values: ArrayLike | None) -> list[float] | None:
    return None if values is None else list(map(float, np.ravel(real_matrix(key, values))))


def _curves(keys: dict[str, Any]) -> dict[str, Any]:
    return {key: _curve(value) if isinstance(value, list) else value for key, value in keys.items()}


def _curve(values: list[Any]) -> Array:
    """JSON has null for an overflow, which NumPy reads as NaN."""
    curve = np.array(values, dtype=np.float64)
    return frozen_array(np.where(np.isnan(curve), np.inf, curve))


def simulate(
    result: ResultLike,
    *,
    steps: int | None = None,
    runs: int = 1000,
    seed: int = 0,
    noise: bool = False,
    plants: str | Iterable[str] = (),
    initial: ArrayLike | None = None,
    replay: LogLike | None = None,
    paths: int = 0,
    signals: bool = False,
    setpoint: ArrayLike | None = None,
    load: ArrayLike | None = None,
    threads: int | None = None,
    progress: Listener | None = None,
) -> Simulation:
    """Compute each plant's exact E‖x(t)‖² beside seeded Monte Carlo runs.

    Args:
        result: A :class:`Result` with a schedule, or the path of its file.
        steps: Slots to simulate. Default: the longer of 100 samples and five periods; or the whole log.
            It warns if the limits shorten that. A step runs until it has settled.
        runs: Random runs per plant.
        seed: Seeds the runs. They do not depend on ``threads``.
        noise: Adds Gaussian process and measurement noise with each plant's covariances W and V.
        plants: The names of the plants to simulate. Default: all.
        initial: The state x(0) of every run. Default: uniform in [-1, 1].
        replay: A packet log, as for :func:`fit_loss`, that takes the place of every link in the runs.
        paths: How many single runs to keep.
        signals: Also follows each output and input, and draws those.
        setpoint: Adds each plant's ``step``, and draws it: from rest, the sensors report y less this. One
            number, or one per output.
        load: The same for a constant that is added to the inputs. One number, or one per input.
        threads: Default: one per core.
        progress: As for :func:`design`.
    """
    options = {
        "steps": None if steps is None else count("steps", steps),
        "runs": count("runs", runs),
        "noise": bool(noise),
        "plants": [plants] if isinstance(plants, str) else list(plants),
        "initial_state": _numbers("initial", initial),
        "replay": None if replay is None else log_of(replay).lost(),
        "paths": count("paths", paths),
        "signals": bool(signals),
        "setpoint": _numbers("setpoint", setpoint),
        "load": _numbers("load", load),
    }
    found = Simulation(claim_of(result).simulate(run(None, seed, threads, progress), options))
    found._warn()
    return found
