"""Standard output and error, which must never stop the work or change its exit status."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any

_READER_HAS_GONE = (errno.EPIPE, errno.EINVAL)
"""Windows reports a closed pipe as an invalid argument."""


class _Stream:
    """Drops what is printed once its reader, such as ``head``, has seen enough."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        if hasattr(stream, "reconfigure"):  # A console's code page may lack some characters.
            stream.reconfigure(errors="replace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._unless_closed():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._unless_closed():
            self._stream.flush()

    @contextmanager
    def _unless_closed(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # What is still in the buffer would fail again when Python exits.
            with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if error.errno not in _READER_HAS_GONE:
                raise


@contextmanager
def tolerant_streams() -> Iterator[None]:
    """A stream is absent where there is no console, as under ``pythonw``."""
    output, errors = (stream and _Stream(stream) for stream in (sys.stdout, sys.stderr))
    with redirect_stdout(output), redirect_stderr(errors):  # type: ignore[type-var]
        try:
            yield
        finally:
            for stream in filter(None, (output, errors)):
                stream.flush()
