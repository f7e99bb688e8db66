"""Output that appears only when it is complete, and leaves nothing behind a signal."""

from __future__ import annotations

import os
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from gemint import _native
from gemint._arguments import Path

# Ctrl-C raises an exception, and these end the process at once unless they are handled.
_ENDING = ["SIGHUP", "SIGTERM", "SIGQUIT", "SIGALRM", "SIGUSR1", "SIGUSR2", "SIGXCPU"]


@contextmanager
def output_file(path: Path) -> Iterator[str]:
    """Gives the path of a hidden file, which takes the place of ``path`` if all goes well."""
    # The system's own error for a bad folder has the fitting class of exception.
    tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(path))).close()
    file, handled = _native.OutputFile(os.fspath(path)), []

    def end(number: int, _frame: object) -> None:
        file.discard()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    if threading.current_thread() is threading.main_thread():
        known = (getattr(signal, name) for name in _ENDING if hasattr(signal, name))
        handled = [number for number in known if signal.getsignal(number) == signal.SIG_DFL]
    try:
        for number in handled:
            signal.signal(number, end)
        yield file.temporary_path
        file.commit()
    finally:
        file.discard()
        for number in handled:
            signal.signal(number, signal.SIG_DFL)
