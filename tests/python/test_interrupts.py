"""Long calls leave the interpreter running, and stop when asked. Left alone, these would take days."""

import signal
import threading

import pytest

import slotloop


def endless_simulation(result, progress):
    slotloop.simulate(result, steps=1000, runs=10**9, progress=progress)


def test_another_thread_runs_meanwhile_and_its_ctrl_c_stops_the_call(result):
    started = threading.Event()

    def press_ctrl_c():
        started.wait()
        signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=press_ctrl_c, daemon=True).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            endless_simulation(result, lambda _: started.set())
    finally:
        signal.signal(signal.SIGINT, previous)


def test_progress_comes_on_the_calling_thread_and_its_exception_stops_the_call(result):
    def stop(progress):
        raise StopIteration(progress.phase, progress.total, threading.current_thread())

    with pytest.raises(StopIteration) as stopped:
        endless_simulation(result, stop)
    assert stopped.value.args == ("simulating", 2 * 10**9, threading.current_thread())
