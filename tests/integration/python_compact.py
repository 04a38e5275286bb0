"""The client's side of `auto`, for python_client.py. It writes plain codes, not the shortest."""

import math
import struct
from dataclasses import dataclass

import numpy as np

BLOCK = 32


def grain_of_code(code):
    return struct.unpack("<d", struct.pack("<Q", code << 50))[0]


def code_of_grain(grain):
    return struct.unpack("<Q", struct.pack("<d", grain))[0] >> 50


def fold(value):
    return 2 * value if value >= 0 else -2 * value - 1


def unfold(code):
    return -(code + 1) // 2 if code % 2 else code // 2


class Reader:
    def __init__(self, data):
        self.rest = int.from_bytes(data, "little")

    def bits(self, count):
        self.rest, value = divmod(self.rest, 1 << count)
        return value

    def golomb(self, k):
        quotient = zeros = (self.rest & -self.rest).bit_length() - 1
        self.bits(zeros + 1)
        if zeros >= 4:
            quotient = 3 + (1 << zeros - 4) + self.bits(zeros - 4)
        return quotient << k | self.bits(k)

    def grain(self):
        return grain_of_code(self.bits(13))

    def optional_grain(self):
        return self.grain() if self.bits(1) else None

    def integers(self, length):
        signed, codes, width, gap_k = self.bits(1), [], 0, 0
        while len(codes) < length:
            sparse = self.bits(1)
            width += unfold(self.golomb(0))
            if not sparse:
                codes += [self.golomb(width - 1) for _ in range(min(BLOCK, length - len(codes)))]
                continue
            gap_k += unfold(self.golomb(0))
            for _ in range(BLOCK):
                if len(codes) < length:
                    codes += [0] * self.golomb(gap_k)
                if len(codes) < length:
                    codes.append(1 + (self.golomb(width - 1) if width else 0))
        return np.array([unfold(code) if signed else code for code in codes])

    def scales(self, length):
        return np.ldexp(self.grain(), self.integers(length))


class Writer:
    def __init__(self):
        self.value = self.count = 0

    def bits(self, value, count):
        self.value |= value << self.count
        self.count += count

    def golomb(self, value, k):
        quotient = value >> k
        extra = (quotient - 3).bit_length() - 1 if quotient >= 4 else 0
        zeros = min(quotient, 4) + extra
        self.bits(1 << zeros, zeros + 1)
        self.bits((quotient - 3) % (1 << extra), extra)
        self.bits(value % (1 << k), k)

    def grain(self, grain):
        self.bits(code_of_grain(grain), 13)

    def integers(self, values):
        """In dense blocks alone."""
        codes, width = [fold(int(value)) for value in values], 0
        self.bits(1, 1)
        for start in range(0, len(codes), BLOCK):
            block = codes[start : start + BLOCK]
            k = max(0, (sum(block) // len(block)).bit_length() - 1)
            self.bits(0, 1)
            self.golomb(fold(k + 1 - width), 0)
            width = k + 1
            for code in block:
                self.golomb(code, k)

    def finish(self):
        return self.value.to_bytes(math.ceil(self.count / 8), "little")


@dataclass
class Order:
    gradient_grain: float
    hessian_grain: float | None
    least_scale: float | None
    move_grain: float | None
    move: np.ndarray | None


def level(whole):
    magnitude = abs(int(whole))
    shift = max(0, magnitude.bit_length() - 2)
    return 2 * shift + (magnitude >> shift)


class Compact:
    def __init__(self, dimension, coins):
        self.dimension, self.coins = dimension, coins
        self.scales = self.estimate = None

    def read(self, packed):
        reader = Reader(packed)
        grains = reader.grain(), reader.optional_grain(), reader.optional_grain()
        if reader.bits(1):
            self.scales = reader.scales(self.dimension)
        move_grain = reader.optional_grain()
        return Order(*grains, move_grain, reader.integers(self.dimension) if move_grain else None)

    def moved(self, point, order):
        if not order.move_grain:
            return point
        spacing = order.move_grain / self.scales
        return (np.rint(point / spacing) + order.move) * spacing

    def answer(self, order, gradient, packed_hessian):
        hessian = np.zeros((self.dimension, self.dimension))
        hessian[np.triu_indices(self.dimension)] = packed_hessian
        writer, grain = Writer(), order.gradient_grain
        if order.least_scale:
            exponents = np.rint(np.log2(np.maximum(self.scales, order.least_scale * np.sqrt(np.diag(hessian)))))
            self.scales, self.estimate = 2**exponents, np.zeros(self.dimension)
            writer.grain(1.0)
            writer.integers(exponents)
            grain *= np.mean(abs(gradient) / self.scales)
        self.write_gradient(writer, grain, gradient)
        if order.hessian_grain:
            self.write_hessian(writer, order.hessian_grain, hessian / np.outer(self.scales, self.scales))
        return writer.finish()

    def write_gradient(self, writer, grain, gradient):
        reach = np.max((abs(gradient) + abs(self.estimate)) / self.scales)
        grain = grain_of_code(code_of_grain(max(grain, reach * 2**-49)))
        spacing = grain * self.scales
        writer.bits(1, 1)
        writer.grain(grain)
        writer.bits(0, 1)
        writer.integers(np.rint(gradient / spacing) - np.rint(self.estimate / spacing))
        self.estimate = np.rint(gradient / spacing) * spacing

    def write_hessian(self, writer, grain, upper):
        grain = grain_of_code(code_of_grain(max(grain, upper.max() * 2**-49)))
        wholes = np.floor(upper / grain + self.coins.random(upper.shape))
        ranked = sorted(range(self.dimension), key=lambda j: -level(wholes[j, j]))
        writer.grain(grain)
        writer.integers(np.diag(wholes))
        rows = (range(a) if a % 2 else reversed(range(a)) for a in range(self.dimension))
        pairs = ((ranked[a], ranked[b]) for a, row in enumerate(rows) for b in row)
        writer.integers([wholes[min(pair), max(pair)] for pair in pairs])
