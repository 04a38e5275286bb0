"""A TCP proxy for one client, which counts bytes and makes faults at a chosen message."""

import contextlib
import socket
import threading

from support import TIMEOUT, free_address, wait_until

UP, DOWN = "up", "down"
HEARTBEAT = b"\0"


def varint(value):
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + varint(value >> 7)


def frame(payload):
    return varint(2 * len(payload)) + payload


def split_frame(stream):
    """The first frame and the rest, or None and all of it while that frame is incomplete."""
    value = 0
    for index, byte in enumerate(stream[:5]):
        value |= (byte & 127) << (7 * index)
        if byte < 128:
            end = index + 1 + value // 2
            return (stream[:end], stream[end:]) if end <= len(stream) else (None, stream)
    return None, stream


def dial(address):
    host, _, port = address.rpartition(":")
    return socket.create_connection((host.strip("[]"), int(port)), TIMEOUT)


class Gate:
    """Holds one message, and those behind it, while heartbeats go on passing."""

    def __init__(self, direction):
        self.direction = direction
        self.connection = None
        self.held = []

    def wait(self):
        wait_until(lambda: self.held, "a message at the gate")
        return self

    def open(self, instead=None):
        """Lets the message pass, or other bytes in its place."""
        with self.connection.locks[self.direction]:
            self.connection.shut_gates.pop(self.direction)
            first = self.held[0] if instead is None else instead
            self.connection.forward(self.direction, b"".join([first, *self.held[1:]]))

    def cut(self):
        """Lets half of the message pass, and closes both sides."""
        with self.connection.locks[self.direction]:
            self.connection.forward(self.direction, self.held[0][: len(self.held[0]) // 2])
            self.connection.close()

    def mute(self):
        """From now on nothing passes on this connection, not even its end."""
        self.connection.muted = True


class Connection:
    def __init__(self, proxy, client, server):
        self.proxy = proxy
        self.targets = {UP: server, DOWN: client}
        self.locks = {UP: threading.Lock(), DOWN: threading.Lock()}
        self.bytes = {UP: 0, DOWN: 0}
        self.passed = {UP: bytearray(), DOWN: bytearray()}
        self.ended = {UP: False, DOWN: False}
        self.shut_gates = {}
        self.muted = False
        self.threads = []
        for direction, source in ((UP, client), (DOWN, server)):
            source.settimeout(None)
            source.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self.threads.append(threading.Thread(target=self._pump, args=(direction, source), daemon=True))
        # Before any byte passes, since a test may look for it as soon as a peer has its answer.
        proxy.connections.append(self)
        for thread in self.threads:
            thread.start()

    def forward(self, direction, data):
        if not self.muted:
            self.bytes[direction] += len(data)
            self.passed[direction] += data
            with contextlib.suppress(OSError):
                self.targets[direction].sendall(data)

    def close(self):
        for target in self.targets.values():
            with contextlib.suppress(OSError):
                target.shutdown(socket.SHUT_RDWR)

    def _pass_frames(self, direction, stream):
        while (split := split_frame(stream))[0]:
            message, stream = split
            gate = None
            if message != HEARTBEAT:
                self.proxy.messages[direction] += 1
                gate = self.proxy.gates.get((direction, self.proxy.messages[direction]))
                gate = self.shut_gates.get(direction, gate)
            if gate:
                gate.connection, self.shut_gates[direction] = self, gate
                gate.held.append(message)
            else:
                self.forward(direction, message)
        return stream

    def _pump(self, direction, source):
        stream = b""
        with contextlib.suppress(OSError):
            while data := source.recv(1 << 16):
                with self.locks[direction]:
                    if self.proxy.gates:
                        stream = self._pass_frames(direction, stream + data)
                    else:
                        self.forward(direction, data)
        self.ended[direction] = True
        if not self.muted:
            with contextlib.suppress(OSError):
                self.targets[direction].shutdown(socket.SHUT_WR)


class Proxy:
    """Without gates it passes any bytes, TLS included. Close it after use."""

    def __init__(self, server_address):
        self.server_address = server_address
        self.connections = []
        self.gates = {}
        self.messages = {UP: 0, DOWN: 0}
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self.listener.getsockname()[1]}"
        self.thread = threading.Thread(target=self._accept, daemon=True)
        self.thread.start()

    def gate(self, direction, number):
        """Stops the message of that number, from 1 and over all connections. Upwards, 1 is the
        hello and 2 the profile. The first gate must be set before the client connects."""
        return self.gates.setdefault((direction, number), Gate(direction))

    def total(self, direction):
        return sum(connection.bytes[direction] for connection in self.connections)

    def _accept(self):
        with contextlib.suppress(OSError):
            while client := self.listener.accept()[0]:
                try:
                    Connection(self, client, dial(self.server_address))
                except OSError:
                    client.close()

    def close(self):
        self.listener.shutdown(socket.SHUT_RDWR)
        self.thread.join()
        self.listener.close()
        for connection in self.connections:
            connection.close()
            for thread in connection.threads:
                thread.join()
            for target in connection.targets.values():
                target.close()


def start_with_first_site_held(test, files, frame, out, *job):
    """Runs a job until the first site sends that frame. Returns the server, that site and the gate."""
    address = free_address()
    server = test.start_server(address, len(files), out, *job)
    server.wait_for_output("listening on")
    proxy = Proxy(address)
    test.addCleanup(proxy.close)
    gate = proxy.gate(UP, frame)
    held = test.start_client(proxy.address, files[0])
    for file in files[1:]:
        test.start_client(address, file)
    gate.wait()
    return server, held, gate
