"""How a loop does against its limits, and under the variants of its plant."""

from dataclasses import dataclass, field
from typing import Any

from ._values import Array


@dataclass(frozen=True)
class LimitResult:
    """One of a plant's ``limits`` as it was judged.

    Attributes:
        name: Its name.
        rms: The most that is allowed.
        value: The signal's RMS; None without a schedule, or if the loop is not stable.
        kept: Whether it is proved to be kept, or proved to be broken; None if neither is.
        value_bracket: Where the value lies, in the rare case that its first six digits could not be settled.
    """

    name: str
    rms: float
    value: float | None
    kept: bool | None
    value_bracket: tuple[float, float] | None = field(repr=False)


@dataclass(frozen=True)
class VariantResult:
    """One of a plant's ``variants``, or a corner of its ``tolerance``, under the nominal controller.

    Attributes:
        name: Its name.
        rate: The growth of E‖x‖² per slot; None without a schedule.
        cost: Its steady-state cost, if that is finite.
        limits: The plant's limits, with this variant's values.
        rate_bracket: Where the rate lies, in the rare case that its first six digits could not be settled.
        cost_bracket: The same for the cost.
    """

    name: str
    rate: float | None
    cost: float | None
    limits: tuple[LimitResult, ...]
    rate_bracket: tuple[float, float] | None = field(repr=False)
    cost_bracket: tuple[float, float] | None = field(repr=False)


@dataclass(frozen=True, eq=False)
class SignalRms:
    """The steady-state RMS of a plant's signals, as a limit would measure it.

    Attributes:
        outputs: Of each output, without the measurement noise.
        inputs: Of what each actuator applies.
    """

    outputs: Array
    inputs: Array


def specification(plant: dict[str, Any]) -> dict[str, Any]:
    """The ``limits`` and ``variants`` among a plant's native fields, as records."""
    variants = (VariantResult(**own | {"limits": _limits(own)}) for own in plant["variants"])
    return {"limits": _limits(plant), "variants": tuple(variants)}


def _limits(owner: dict[str, Any]) -> tuple[LimitResult, ...]:
    return tuple(LimitResult(**limit) for limit in owner["limits"])
