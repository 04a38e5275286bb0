"""Reads the messages that passed a proxy without TLS."""

import functools
import runpy
import subprocess
import tempfile
from types import SimpleNamespace

import zstandard
from proxy import HEARTBEAT, split_frame
from support import ROOT, TIMEOUT


@functools.cache
def protocol():
    """The classes of proto/n3pc.proto."""
    with tempfile.TemporaryDirectory(prefix="n3pc-test-") as folder:
        command = ["protoc", f"--python_out={folder}", "n3pc.proto"]
        subprocess.run(command, cwd=ROOT / "proto", check=True, timeout=TIMEOUT)
        return SimpleNamespace(**runpy.run_path(f"{folder}/n3pc_pb2.py"))


def messages(kind, stream):
    """Each whole frame of the stream, but for heartbeats, as a message of that class."""
    stream = bytes(stream)
    while (split := split_frame(stream))[0]:
        frame, stream = split
        if frame != HEARTBEAT:
            payload = frame[next(at for at, byte in enumerate(frame) if byte < 0x80) + 1 :]
            yield kind.FromString(zstandard.decompress(payload) if frame[0] & 1 else payload)
