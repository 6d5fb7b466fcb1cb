"""The progress bar, which also says what a call is waiting for."""

from __future__ import annotations

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from presto._runtime.clock import clock

_QUIET_SECONDS = 1.0  # work that ends sooner shows no bar unless one was asked for
LONG_SECONDS = 60
COMPILER = "compiling, which is needed only once on this machine"

_open: list[ProgressBar] = []


class ProgressBar:
    """`wanted` is the user's ``progress=``."""

    def __init__(self, wanted: bool | None) -> None:
        if wanted not in (None, True, False):
            raise TypeError(f"progress must be True, False or None, got {wanted!r}")
        self._began, self._quiet_for = clock(), 0.0 if wanted else _QUIET_SECONDS
        self._opened, self._lock = time.monotonic(), threading.Lock()
        self._is_wanted = is_interactive() if wanted is None else wanted
        self._bar: Any = None
        self._remark = ""
        self.advice = ""  # shown if the work is forecast to be long

    def open(self) -> ProgressBar:
        _open.append(self)
        return self

    def close(self) -> None:
        with contextlib.suppress(ValueError):
            _open.remove(self)
        with self._lock:
            self._is_wanted = False
            if self._bar is not None:
                self._bar.close()

    def show(self, by_work: float, deadline: float) -> None:
        """Move to this fraction of the work, or to that of the time if it is larger."""
        if not self._is_wanted or (elapsed := clock() - self._began) < self._quiet_for:
            return
        if self.advice and elapsed > max(2 * _QUIET_SECONDS, LONG_SECONDS * by_work):
            self._remark, self.advice = f"this may take over a minute; {self.advice}", ""
            self.say(self._remark)
        self._draw(max(by_work, elapsed / (deadline - self._began)))

    def say(self, remark: str | None) -> None:
        """Once the call has taken a while. None brings back what was said before."""
        is_due = self._bar is not None or (
            remark and time.monotonic() - self._opened > self._quiet_for
        )
        if is_due and self._draw(0) and self._bar.postfix != (remark or self._remark):
            self._bar.set_postfix_str(remark or self._remark)

    def _draw(self, fraction: float) -> bool:
        with self._lock:
            if self._is_wanted and self._bar is None:
                from tqdm.auto import tqdm

                layout = "presto {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"
                self._bar = tqdm(total=1.0, bar_format=layout, leave=False, miniters=0)
            if self._is_wanted:
                self._bar.update(max(0.0, min(fraction, 0.999) - self._bar.n))
            return self._is_wanted


@contextlib.contextmanager
def waiting_for(what: str) -> Iterator[Callable[[], None]]:
    """Gives a function to call meanwhile. It uses the bar of any call that is under way."""
    with contextlib.ExitStack() as stack:
        [bar] = _open[-1:] or [stack.enter_context(contextlib.closing(ProgressBar(None).open()))]
        stack.callback(bar.say, None)
        yield lambda: bar.say(what)


def is_interactive() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
