"""An engine's process, as the harness sees it: requests with a time limit, and its memory."""

from __future__ import annotations

import contextlib
import os
import queue
import re
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path

from bench import protocol
from bench.records import Status

_REFUSALS = {"unsupported": Status.UNSUPPORTED, "out-of-memory": Status.OUT_OF_MEMORY}


class NoResult(Exception):
    def __init__(self, status: Status, note: str = "") -> None:
        super().__init__(note)
        self.status, self.note = status, note


def _environment() -> dict[str, str]:
    # An engine imports this package, wherever the harness was started.
    paths = [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")]
    return os.environ | {
        "PYTHONPATH": os.pathsep.join(filter(None, paths)),
        "PYTHONDONTWRITEBYTECODE": "",  # compiling would blur the rises in memory
    }


class EngineProcess:
    def __init__(self, command: Sequence[str]) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed by `close`)
        try:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._errors,
                env=_environment(),
                start_new_session=True,  # so that `close` ends the programs that it started, too
            )
        except OSError as error:
            self._errors.close()
            raise NoResult(Status.FAILED, f"cannot start {command[0]}: {error}") from error
        self._replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=self._read_replies, daemon=True).start()

    def _read_replies(self) -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            for line in lines:
                self._replies.put(line)
        self._replies.put(b"")

    def ask(self, word: str, fields: Mapping[str, object], limit: float) -> dict[str, str]:
        assert self._process.stdin
        with contextlib.suppress(OSError):  # the end of its output tells that it died
            self._process.stdin.write(protocol.encode(word, fields))
            self._process.stdin.flush()
        try:
            line = self._replies.get(timeout=limit)
        except queue.Empty:
            if word == "mine":
                raise NoResult(Status.TIMED_OUT) from None
            raise NoResult(Status.FAILED, f"no reply to {word} in {limit:g} s") from None
        if not line:
            raise NoResult(Status.FAILED, f"ended during {word}: {self._last_error()}")
        reply, fields = protocol.decode(line)
        if reply != "ok":
            note = fields.get("message", "" if reply in _REFUSALS else f"replied {line!r}")
            raise NoResult(_REFUSALS.get(reply, Status.FAILED), note)
        return fields

    def _last_error(self) -> str:
        self._errors.seek(0)
        lines = self._errors.read().decode(errors="replace").strip().splitlines()
        unindented = [line for line in lines if not line[:1].isspace()]
        return unindented[-1] if unindented else "no message"

    def reset_peak_memory(self) -> int | None:
        """Lowers the peak to what is resident now and returns that. Only Linux can."""
        try:
            Path(f"/proc/{self._process.pid}/clear_refs").write_text("5")
        except OSError:
            return None
        return self.peak_memory()

    def peak_memory(self) -> int | None:
        try:
            status = Path(f"/proc/{self._process.pid}/status").read_text()
        except OSError:
            return None
        peak = re.search(r"^VmHWM:\s*(\d+) kB", status, re.MULTILINE)
        return int(peak[1]) * 1024 if peak else None

    def close(self) -> None:
        assert self._process.stdin
        if sys.platform != "win32":
            with contextlib.suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        self._process.wait()
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        self._errors.close()
