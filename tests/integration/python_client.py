"""An example client, written from proto/n3pc.proto and docs/protocol.md alone.
Its answers under `auto` are in python_compact.py, written from docs/auto.md.

It serves a clean LIBSVM file over plain TCP, for the logistic loss and every method.
It learns its Hessian by EF21 or CBAG with Top-K, and refuses any other job.

    protoc --proto_path=proto --python_out=/tmp proto/n3pc.proto
    PYTHONPATH=/tmp python3 tests/integration/python_client.py HOST:PORT FILE NAME
"""

import contextlib
import secrets
import socket
import sys
import threading
import time
import zlib
from pathlib import Path

import n3pc_pb2 as pb
import numpy as np
import python_compact
import zstandard

MAX_PAYLOAD = 16 << 20
PATIENCE_SECONDS = 60


class Refused(Exception):
    """Either end refused the other, so the client does not come back."""


class Unsupported(Exception):
    """The job is beyond this client."""


# ---- Frames ----


def varint(number):
    encoded = bytearray()
    while number >= 0x80:
        encoded.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes(encoded) + bytes([number])


class Connection:
    def __init__(self, address):
        host, _, port = address.rpartition(":")
        self.socket = socket.create_connection((host, int(port)), PATIENCE_SECONDS)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.input = self.socket.makefile("rb")
        self.sending = threading.Lock()
        self.closed = threading.Event()

    def close(self):
        self.closed.set()
        with self.sending:
            self.input.close()
            self.socket.close()

    def start_heartbeats(self):
        def beat():
            with contextlib.suppress(OSError):
                while not self.closed.wait(1):
                    self.write(b"\0")

        threading.Thread(target=beat, daemon=True).start()

    def write(self, frame):
        with self.sending:
            self.socket.sendall(frame)

    def send(self, **body):
        plain = pb.ClientMessage(**body).SerializeToString()
        packed = zstandard.compress(plain)
        compressed = len(packed) < len(plain)
        payload = packed if compressed else plain
        self.write(varint(2 * len(payload) + compressed) + payload)

    def read(self, size):
        data = self.input.read(size)
        if len(data) < size:
            raise ConnectionError("the server closed the connection")
        return data

    def read_header(self):
        """The size of the payload, and whether it is compressed."""
        header = 0
        for shift in range(0, 35, 7):
            (byte,) = self.read(1)
            header |= (byte & 0x7F) << shift
            if byte < 0x80 and header // 2 <= MAX_PAYLOAD:
                return divmod(header, 2)
        raise ValueError("the server sent too large a frame")

    def decompress(self, payload):
        if not 0 <= zstandard.frame_content_size(payload) <= MAX_PAYLOAD:
            raise ValueError("the server sent too large a frame")
        return zstandard.decompress(payload)

    def receive(self):
        size = 0
        while size == 0:  # a heartbeat
            size, compressed = self.read_header()
        payload = self.read(size)
        return pb.ServerMessage.FromString(self.decompress(payload) if compressed else payload)


# ---- Terms ----


def sampled_positions(seed, count, total):
    """Floyd's algorithm on SplitMix64."""
    state, chosen = seed, set()
    for last in range(total - count, total):
        state = (state + 0x9E3779B97F4A7C15) % 2**64
        r = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        r = (r ^ r >> 27) * 0x94D049BB133111EB % 2**64
        pick = (r ^ r >> 31) % (last + 1)
        chosen.add(last if pick in chosen else pick)
    return sorted(chosen)


def add_terms(target, terms):
    """LOW_RANK is missing: it is for matrices, which only a client sends."""
    for term in terms:
        if term.kind == pb.Term.SPARSE:
            positions = np.cumsum(np.array(term.gaps, dtype=int) + 1) - 1
        elif term.kind == pb.Term.SAMPLED:
            positions = sampled_positions(term.seed, len(term.values), len(target))
        else:
            positions = slice(None)
        target[positions] += np.array(term.values)


def dense_term(values):
    return pb.Term(kind=pb.Term.DENSE, values=values)


def top_term(values, count):
    positions = np.sort(np.argsort(-abs(values), kind="stable")[:count])
    gaps = np.diff(positions, prepend=-1) - 1
    return pb.Term(kind=pb.Term.SPARSE, values=values[positions], gaps=gaps.tolist())


# ---- The data, and the state of one job ----


class Site:
    def __init__(self, path):
        content = Path(path).read_bytes()
        lines = [line.split() for line in content.decode().splitlines() if line.strip()]
        self.fingerprint = zlib.crc32(content)
        self.labels = [line[0] for line in lines]
        pairs = ((field.split(":") for field in line[1:]) for line in lines)
        self.rows = [{int(index): float(value) for index, value in row} for row in pairs]

    def profile(self, question):
        if question.loss != pb.LOGISTIC or question.formula:
            raise Unsupported("this client fits only the logistic loss on LIBSVM data")
        indices = set().union(*self.rows)
        return pb.Profile(
            rows=len(self.rows),
            fingerprint=self.fingerprint,
            classes=sorted({repr(float(label)) for label in self.labels}),
            highest_index=max(indices, default=0),
            index_zero=0 in indices,
        )

    def design(self, schema):
        """The rows as the vectors a, and their outcomes y."""
        indices = range(0 if schema.index_zero else 1, schema.highest_index + 1)
        ones = [1.0] if schema.question.intercept else []
        matrix = np.array([ones + [row.get(index, 0.0) for index in indices] for row in self.rows])
        outcomes = np.array([float(label) == float(schema.classes[1]) for label in self.labels])
        return np.delete(matrix, list(schema.set_aside), axis=1), outcomes


class Worker:
    def __init__(self, site, job):
        mechanism = job.learning.mechanism
        if job.HasField("learning") and (
            job.learning.data_basis
            or mechanism.kind not in (pb.Mechanism.EF21, pb.Mechanism.CBAG)
            or mechanism.compressors[0].kind != pb.Compressor.TOP
        ):
            raise Unsupported("this client learns only by ef21 or cbag with top:K")
        self.learning = job.learning
        self.coins = np.random.default_rng(job.seed)
        self.matrix, self.outcomes = site.design(job.schema)
        self.dimension = self.matrix.shape[1]
        self.upper = np.triu_indices(self.dimension)
        self.point = np.zeros(self.dimension)
        self.direction = np.zeros(self.dimension)
        self.estimate = np.zeros(len(self.upper[0]))
        self.updated = False
        self.compact = python_compact.Compact(self.dimension, self.coins)

    def move(self, request):
        if request.point:
            self.point = np.array(request.point)
        add_terms(self.point, request.model_update)
        if request.direction:
            self.direction = np.array(request.direction)
        self.point += request.advance * self.direction

    def evaluate(self, x, precise):
        """The mean loss, its gradient and its packed Hessian."""
        t = self.matrix @ x.astype(np.longdouble if precise else float)
        p = np.exp(-np.logaddexp(0, -t))
        loss = np.mean(np.logaddexp(0, t) - self.outcomes * t)
        gradient = self.matrix.T @ (p - self.outcomes) / len(t)
        hessian = (self.matrix.T * (p * (1 - p))) @ self.matrix / len(t)
        return float(loss), gradient.astype(float), hessian[self.upper].astype(float)

    def choose_update(self, hessian):
        if not self.updated:
            return [] if self.learning.zero_start else [dense_term(hessian)]
        mechanism = self.learning.mechanism
        if mechanism.kind == pb.Mechanism.CBAG and self.coins.random() >= mechanism.parameter:
            return []
        top = mechanism.compressors[0]
        count = max(1, int(top.amount * (self.dimension if top.per_dimension else 1)))
        return [top_term(hessian - self.estimate, count)]

    def frobenius_norm(self, packed):
        rows, columns = self.upper
        return np.sqrt(np.where(rows == columns, 1, 2) @ packed**2)

    def answer(self, request):
        self.move(request)
        order = self.compact.read(request.compact) if request.compact else None
        if order:
            self.point = self.compact.moved(self.point, order)
        trial = self.point + request.trial * self.direction
        x = np.array(request.probe) if request.probe else trial
        loss, gradient, hessian = self.evaluate(x, request.precise)
        if not all(np.isfinite(part).all() for part in (loss, gradient, hessian)):
            return pb.Reply(sequence=request.sequence, overflow=True)

        reply = pb.Reply(sequence=request.sequence, loss=loss, computed_hessian=True)
        if order:
            reply.compact = self.compact.answer(order, gradient, hessian)
        if request.gradient:
            reply.gradient.extend(gradient)
        if request.hessian_update:
            reply.hessian_update.extend(self.choose_update(hessian))
            add_terms(self.estimate, reply.hessian_update)
            self.updated = True
        if request.hessian_error:
            reply.hessian_error = self.frobenius_norm(self.estimate - hessian)
        if request.exact_hessian:
            reply.exact_hessian.append(dense_term(hessian))
        return reply


# ---- The conversation ----


class Client:
    """What outlives a connection."""

    def __init__(self, path, name):
        self.site = Site(path)
        self.hello = pb.Hello(version=1, name=name, instance=secrets.randbits(64), wants_model=True)
        self.worker = None
        self.last_reply = None
        self.last_heard = time.monotonic()

    def answer(self, request):
        if request.HasField("job"):
            self.worker = Worker(self.site, request.job)
        elif request.sequence == self.last_reply.sequence:
            return self.last_reply
        self.last_reply = self.worker.answer(request)
        return self.last_reply

    def converse(self, connection):
        connection.send(hello=self.hello)
        connection.start_heartbeats()
        while True:
            message = connection.receive()
            self.last_heard = time.monotonic()
            try:
                match message.WhichOneof("body"):
                    case "welcome":
                        connection.socket.settimeout(message.welcome.silence_seconds)
                        connection.send(profile=self.site.profile(message.welcome.question))
                    case "request":
                        connection.send(reply=self.answer(message.request))
                    case "finish":
                        if message.finish.status != pb.Finish.INTERRUPTED:
                            connection.send(goodbye=pb.Goodbye())
                        return message.finish
                    case "refusal":
                        raise Refused(message.refusal.message)
            except Unsupported as reason:
                connection.send(refusal=pb.Refusal(cause=pb.Refusal.DATA, message=str(reason)))
                raise Refused(reason) from None

    def run(self, address, connect=Connection):
        """Takes part until the run ends, and returns its Finish."""
        while time.monotonic() < self.last_heard + PATIENCE_SECONDS:
            with contextlib.suppress(OSError), contextlib.closing(connect(address)) as connection:
                finish = self.converse(connection)
                if finish.status != pb.Finish.INTERRUPTED:
                    return finish
            time.sleep(0.1)
        raise TimeoutError(f"no answer from {address}")


def main(address, path, name):
    finish = Client(path, name).run(address)
    if finish.status != pb.Finish.CONVERGED:
        sys.exit(f"{pb.Finish.Status.Name(finish.status)}: {finish.reason}")
    sys.stdout.buffer.write(finish.model)


if __name__ == "__main__":
    main(*sys.argv[1:])
