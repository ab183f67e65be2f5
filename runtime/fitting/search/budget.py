"""A limit on the optional part of a search, which only models that are slow to evaluate reach."""

import time

_SECONDS = 10.0  # About as long as someone at a prompt will wait.


class Budget:
    """Counts this thread's processor time, so that other work on the machine does not change a result."""

    def __init__(self) -> None:
        self._began = time.thread_time()
        self.cut_short = False

    @property
    def spent(self) -> float:
        return time.thread_time() - self._began

    def covers(self, seconds: float) -> bool:
        return self.spent + seconds < _SECONDS

    def allows(self, seconds: float = 0.0) -> bool:
        """Like `covers`, for work that is dropped if the answer is no."""
        self.cut_short |= not (allowed := self.covers(seconds))
        return allowed
