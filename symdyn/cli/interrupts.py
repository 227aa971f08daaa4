"""Ctrl-C, whatever it happens to interrupt."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_RETRY_SECONDS = 0.05


@contextmanager
def plain_interrupts() -> Iterator[None]:
    """Make Ctrl-C leave as `KeyboardInterrupt`.

    An import that it cuts short may raise another error in its place or catch it, and a finaliser prints and drops it.
    """
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed, report = False, sys.unraisablehook
    retries: list[threading.Timer] = []

    def on_interrupt(*_: object) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    def on_unraisable(unraisable: Any) -> None:
        if unraisable.exc_type is KeyboardInterrupt:
            retries.append(threading.Timer(_RETRY_SECONDS, os.kill, (os.getpid(), signal.SIGINT)))
            retries[-1].start()
        else:
            report(unraisable)

    signal.signal(signal.SIGINT, on_interrupt)
    sys.unraisablehook = on_unraisable
    try:
        yield
    except Exception:
        if not pressed:
            raise
    finally:
        for retry in retries:
            retry.cancel()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.unraisablehook = report
    if pressed:
        raise KeyboardInterrupt
