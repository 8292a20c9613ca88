"""The systems of python-control and ``scipy.signal``, as the keys of a problem file."""

from __future__ import annotations

from importlib.util import find_spec
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

_FEEDTHROUGH = "the system's D is not zero, but a plant's outputs must be y = C x, with no feedthrough"


class System(Protocol):
    """A linear system of python-control or ``scipy.signal``: state space, transfer function or zpk."""

    @property
    def dt(self) -> Any: ...


@runtime_checkable
class StateSpace(Protocol):
    """A state-space system of python-control or ``scipy.signal``."""

    @property
    def A(self) -> Any: ...
    @property
    def B(self) -> Any: ...
    @property
    def dt(self) -> Any: ...


class _Matrices(NamedTuple):
    A: Any
    B: Any
    C: Any
    D: Any


class SampleTime(NamedTuple):
    """The ``dt`` that a discrete system states, and whether that system is the plant's controller."""

    seconds: float
    is_controller: bool


def is_system(value: object) -> bool:
    """Whether it is a system of any form. A pandas Series has a ``dt`` of another meaning."""
    return hasattr(value, "dt") and not hasattr(value, "__array__")


def has_own_outputs(system: Any) -> bool:
    """Whether it is a state-space system that measures anything but its whole state."""
    if not isinstance(system, StateSpace) or not hasattr(system, "C"):
        return False
    return not np.array_equal(np.asarray(system.C), np.eye(len(system.A)))


def unpack_systems(table: dict[str, Any]) -> list[SampleTime]:
    """Replace the systems in a plant's table by their keys, and return the sample times that they state."""
    uses_outputs = table.pop("outputs", None)
    if is_system(table.get("K")):
        raise TypeError(
            f"K is a {type(table['K']).__name__}, but it must be a matrix; pass a system as controller=..."
        )
    stated = []
    if is_system(table.get("A")):
        plant = table["A"]
        if table.keys() & {"num", "den"}:
            raise TypeError("num and den stand in place of a system; give one or the other")
        table.update(_plant_keys(plant, table, uses_outputs))
        stated.append((plant.dt, False))
    elif uses_outputs is not None:
        raise TypeError(
            "outputs=True takes the C of a system; with matrices, give C, and list a link's outputs in links"
        )
    if is_system(table.get("controller")):
        controller = table["controller"]
        table["controller"] = _controller_keys(controller)
        stated.append((controller.dt, True))
    # dt = True is discrete, with no sample time stated.
    return [SampleTime(float(dt), is_controller) for dt, is_controller in stated if dt and dt is not True]


def _plant_keys(system: Any, table: dict[str, Any], uses_outputs: object) -> dict[str, Any]:
    if "B" in table:
        raise TypeError("a system brings its own B; give a gain by keyword, as in Plant(system, K=K)")
    if not isinstance(uses_outputs, bool | np.bool_ | None):
        raise TypeError("outputs is True or False; list the outputs that a link carries in links")
    time, given = _timebase(system), table.get("time")
    if time is None and given is None:
        raise ValueError('the system has dt = None; give time="continuous" or time="discrete"')
    if time is not None and given is not None and str(given).lower() != time:
        raise ValueError(f'the system is {time}, but time is "{given}"')
    if not isinstance(system, StateSpace):
        if uses_outputs is not None and not uses_outputs:
            raise ValueError("a transfer function has no states to measure, so outputs cannot be False")
        system, uses_outputs = _realised_plant(system), True
    keys = {"A": system.A, "B": system.B, "time": time or given}
    if not uses_outputs:
        return keys
    if "C" in table:
        raise TypeError("the system's outputs are used, so C cannot be given too")
    if np.any(system.D):
        raise ValueError(_FEEDTHROUGH)
    return keys | {"C": system.C}


def _controller_keys(system: Any) -> dict[str, Any]:
    if fraction := _fraction(system):
        keys = dict(zip(("num", "den"), fraction, strict=True))
        is_static = all(len(part) <= 1 for part in fraction)
    else:
        realised = _without_idle_states(_realised(system, "the controller"))
        is_static = np.size(realised.A) == 0
        keys = {key: getattr(realised, key) for key in ("D" if is_static else "ABCD")}
    time = _timebase(system)
    if time is None and not is_static:
        raise ValueError(
            "the controller has dt = None; make it with dt = 0 if continuous, or its sample time"
        )
    return keys | {"time": time}


def _fraction(system: Any) -> tuple[Any, Any] | None:
    """The numerator and denominator, if it is a transfer function with one input and one output."""
    if isinstance(system, StateSpace):
        return None
    if hasattr(system, "isctime"):
        if not hasattr(system, "num") or not system.issiso():
            return None
        num, den = system.num[0][0], system.den[0][0]
    elif hasattr(system, "num"):
        num, den = system.num, system.den
    elif hasattr(system, "gain"):
        # SciPy's own conversion drops leading coefficients that are merely small.
        num, den = system.gain * np.atleast_1d(np.poly(system.zeros)), np.atleast_1d(np.poly(system.poles))
    else:
        return None
    return (np.trim_zeros(num, "f") if np.any(num) else num[-1:], den) if np.ndim(num) == 1 else None


def _without_idle_states(system: Any) -> _Matrices:
    """Leave out the states that are joined to nothing, such as the one that SciPy gives a static gain."""
    A, B, C, D = (np.asarray(getattr(system, key)) for key in "ABCD")
    if A.size == 0:
        return _Matrices(A, B, C, D)
    between = (A != 0) & ~np.eye(len(A), dtype=bool)
    kept = between.any(axis=0) | between.any(axis=1) | B.any(axis=1) | C.any(axis=0)
    return _Matrices(A[np.ix_(kept, kept)], B[kept], C[:, kept], D)


def _realised_plant(system: Any) -> Any:
    """The states of its ``to_ss()``. SciPy's conversion is redone here, since it drops small coefficients."""
    fraction = _fraction(system)
    if fraction is None:
        return _realised(system, "the plant")
    if len(fraction[0]) > len(fraction[1]):
        raise ValueError("the plant is improper, so it has no state-space form")
    if len(fraction[0]) == len(fraction[1]):
        raise ValueError(_FEEDTHROUGH)
    if hasattr(system, "isctime") and find_spec("slycot"):
        # python-control then chooses other states, without SciPy.
        return _realised(system, "the plant")
    num, den = (np.asarray(part) / fraction[1][0] for part in fraction)
    order = len(den) - 1
    A = np.vstack([-den[1:], np.eye(order - 1, order)])
    return _Matrices(A, np.eye(order, 1), np.pad(num, (order - len(num), 0))[np.newaxis], 0)


def _realised(system: Any, role: str) -> Any:
    """The system in state space, by its own library's conversion."""
    if isinstance(system, StateSpace):
        return system
    kind = type(system).__name__
    if not hasattr(system, "to_ss") or not (hasattr(system, "num") or hasattr(system, "gain")):
        raise TypeError(
            f"{role} is a {kind}, but it must be a linear system: state space, transfer function or zpk"
        )
    try:
        return system.to_ss()
    except (ValueError, TypeError, NotImplementedError) as cause:
        remedy = "give it in state space" + (", or as num and den" if role == "the plant" else "")
        raise ValueError(f"{role} is a {kind} with no state-space form ({cause}); {remedy}") from None


def _timebase(system: System) -> str | None:
    if any(kind.__name__ == "dlti" for kind in type(system).__mro__):
        return "discrete"
    if system.dt is None:
        # For SciPy this means continuous; for python-control, not stated.
        return None if hasattr(system, "isctime") else "continuous"
    return "discrete" if system.dt else "continuous"
