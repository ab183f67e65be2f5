"""A time limit on a call, in any thread and on any platform."""

import _thread
import ctypes
import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar

import mpmath

Result = TypeVar("Result")

_RETRY_SECONDS = 0.05


class OutOfTime(Exception):
    """A call did not finish within its time limit."""


def within(seconds: float, function: Callable[..., Result], *args: Any) -> Result:
    """Return `function(*args)`, or raise `OutOfTime` after `seconds`. Limits nest.

    The call is interrupted between two Python instructions, so one long call into C runs to its end.
    """
    return _limited(time.monotonic, seconds, function, args)


def within_work(seconds: float, function: Callable[..., Result], *args: Any) -> Result:
    """Like `within`, but count processor time, so that a busy machine reaches the same results as an idle one."""
    return _limited(time.process_time, seconds, function, args)


def _limited(clock: Callable[[], float], seconds: float, function: Callable[..., Result], args: Any) -> Result:
    class Expired(BaseException):
        """Not an Exception, which SymPy would swallow; one class a call, so that each limit catches only its own."""

    caller, precision, running = _thread.get_ident(), mpmath.mp.prec, True
    # Bare locks: an interruption could leave the Python code of `threading` half done.
    finished, firing = _thread.allocate_lock(), _thread.allocate_lock()
    finished.acquire()
    deadline = clock() + seconds

    def watch() -> None:
        # Interrupt again and again: a bare `except` or a finaliser can swallow an interruption.
        while not finished.acquire(timeout=min(max(deadline - clock(), _RETRY_SECONDS), _thread.TIMEOUT_MAX)):
            with firing:
                if not running:
                    return
                if clock() >= deadline and not _is_importing(caller):
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(caller), ctypes.py_object(Expired))

    try:
        try:
            _thread.start_new_thread(watch, ())
            return function(*args)
        finally:
            running = False
            with firing:
                finished.release()
            _take_pending_interruption()
    except Expired:
        raise OutOfTime(f"no result within {seconds:g} s") from None
    finally:
        mpmath.mp.prec = precision


def _take_pending_interruption() -> None:
    """Do nothing: Python delivers a pending interruption on entering a function."""


def _is_importing(thread: int) -> bool:
    """Tell whether the limited call is inside an import, which an interruption would leave half done."""
    frame = sys._current_frames().get(thread)
    while frame is not None and frame.f_code is not _limited.__code__:
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            return True
        frame = frame.f_back
    return False
