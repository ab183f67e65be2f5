"""A time limit on a call, in any thread and on any platform, and the lock that symbolic work holds."""

import _thread
import ctypes
import os
import sys
import time
from collections.abc import Callable
from functools import partial, wraps
from inspect import unwrap
from threading import RLock
from typing import Any, ParamSpec, TypeVar

import mpmath

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_RETRY_SECONDS = 0.05

_lock = RLock()
# The precision on entry to each exclusive call under way, outermost first.
_precisions: list[int] = []


class OutOfTime(Exception):
    """A call did not finish within its time limit."""


def exclusive(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Let one thread at a time into such functions, and restore mpmath's precision afterwards. Calls nest.

    That precision is global, and SymPy changes it too. Never wait for another thread's symbolic work from inside.
    """

    @wraps(function)
    def locked(*args: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        # No interruption falls between a built-in lock and its `with`, as one could in a context manager of ours.
        with _lock:
            depth, precision = len(_precisions), mpmath.mp.prec
            try:
                _precisions.append(precision)
                return function(*args, **keywords)
            finally:
                mpmath.mp.prec = precision
                del _precisions[depth:]

    return locked


def _after_fork() -> None:
    """Undo the exclusive call of a thread that the child does not inherit."""
    global _lock
    if _lock.acquire(blocking=False):
        _lock.release()
        return
    _lock = RLock()
    if _precisions:
        mpmath.mp.prec = _precisions[0]
        _precisions.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def within(seconds: float, function: Callable[..., Result], *args: Any) -> Result:
    """Return `function(*args)`, or raise `OutOfTime` after `seconds`. Limits nest.

    The call is interrupted between two Python instructions, so one long call into C runs to its end.
    It is `exclusive`, and the wait for its turn does not count.
    """
    return _limited(time.monotonic, seconds, function, args)


def within_work(seconds: float, function: Callable[..., Result], *args: Any) -> Result:
    """Like `within`, but count this thread's processor time, so that a busy machine gets an idle one's results."""
    return _limited(_work_clock(), seconds, function, args)


def _work_clock() -> Callable[[], float]:
    """This thread's processor clock, which the watcher must be able to read; failing that, the process's."""
    try:
        return partial(time.clock_gettime, time.pthread_getcpuclockid(_thread.get_ident()))
    except (AttributeError, OSError):
        return time.process_time


@exclusive
def _limited(clock: Callable[[], float], seconds: float, function: Callable[..., Result], args: Any) -> Result:
    class Expired(BaseException):
        """Not an Exception, which SymPy would swallow; one class a call, so that each limit catches only its own."""

    caller, running = _thread.get_ident(), True
    # Bare locks: an interruption could leave the Python code of `threading` half done.
    finished, firing = _thread.allocate_lock(), _thread.allocate_lock()
    finished.acquire()
    deadline = clock() + seconds

    def watch() -> None:
        # Interrupt again and again: a bare `except` or a finaliser can swallow an interruption.
        left = seconds
        while not finished.acquire(timeout=min(max(left, _RETRY_SECONDS), _thread.TIMEOUT_MAX)):
            with firing:
                if not running:
                    return  # The caller's thread may have ended, and its clock with it.
                left = deadline - clock()
                if left <= 0 and not _is_importing(caller):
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


_LIMITED_CODE = unwrap(_limited).__code__


def _take_pending_interruption() -> None:
    """Do nothing: Python delivers a pending interruption on entering a function."""


def _is_importing(thread: int) -> bool:
    """Tell whether the limited call is inside an import, which an interruption would leave half done."""
    frame = sys._current_frames().get(thread)
    while frame is not None and frame.f_code is not _LIMITED_CODE:
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            return True
        frame = frame.f_back
    return False
