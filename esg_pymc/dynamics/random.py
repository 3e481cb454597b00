"""Random numbers that depend on a key, a path and a step alone.

Each number is the SplitMix64 hash of a counter (Steele, Lea and Flood 2014), so no state passes
between paths or steps, and the loops vectorise. Normals come from the ziggurat method (Marsaglia
and Tsang 2000), which is exact.
"""

import hashlib
import math

import numpy as np

from .._support.cache import kernel

# The kinds of stream. That of a point's radius follows the polar one, and is filled with it.
NORMAL, UNIFORM, POLAR, RADIUS = range(4)

INCREMENT = np.uint64(0x9E3779B97F4A7C15)
LAYERS = 1024
# Where the tail begins when 1,024 layers of equal area cover the half-normal curve exactly.
TAIL = 4.038849846109505


def stream_key(seed: int, name: str) -> np.uint64:
    """The key of the named stream of random numbers under a seed."""
    digest = hashlib.sha256(f"{seed}/{name}".encode()).digest()
    return np.uint64(int.from_bytes(digest[:8], "little"))


def _layer_edges() -> np.ndarray:
    height = math.exp(-(TAIL**2) / 2)
    area = TAIL * height + math.sqrt(math.pi / 2) * math.erfc(TAIL / math.sqrt(2))
    edges = [area / height, TAIL]
    while len(edges) < LAYERS:
        height += area / edges[-1]
        edges.append(math.sqrt(-2 * math.log(height)))
    return np.array([*edges, 0.0])


EDGES = _layer_edges()
HEIGHTS = np.exp(-(EDGES**2) / 2)


@kernel
def _hash(key: np.uint64, counter: int) -> np.uint64:
    bits = key + np.uint64(counter + 1) * INCREMENT
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel
def _unit(bits: np.uint64) -> float:
    """A uniform strictly between 0 and 1, from the top 52 bits."""
    return float((np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-52)


@kernel
def _candidate(bits: np.uint64) -> tuple[float, np.uint64]:
    """A position from -1 to 1 across a layer, and the layer, which the low 10 bits choose."""
    return 2 * _unit(bits) - 1, bits & np.uint64(LAYERS - 1)


@kernel
def _normal(first_bits: np.uint64) -> float:
    bits, used = first_bits, 0
    while True:
        position, layer = _candidate(bits)
        x, above = position * EDGES[layer], layer + np.uint64(1)
        if abs(x) < EDGES[above]:
            return x
        if layer == 0:
            while True:
                beyond = -math.log(_unit(_hash(first_bits, used))) / TAIL
                if -2 * math.log(_unit(_hash(first_bits, used + 1))) > beyond * beyond:
                    return math.copysign(TAIL + beyond, x)
                used += 2
        share = _unit(_hash(first_bits, used))
        if HEIGHTS[layer] + share * (HEIGHTS[above] - HEIGHTS[layer]) < math.exp(-x * x / 2):
            return x
        bits = _hash(first_bits, used + 1)
        used += 2


@kernel
def fill_uniforms(key: np.uint64, path: int, line: np.ndarray) -> None:
    path_key = _hash(key, path)
    for t in range(len(line)):
        line[t] = _unit(_hash(path_key, t))


@kernel
def fill_normals(key: np.uint64, path: int, line: np.ndarray, layers: np.ndarray) -> None:
    """`layers` is room for as many 16-bit integers."""
    path_key = _hash(key, path)
    # The hashing has a loop of its own, without tables or branches, so that it vectorises.
    for t in range(len(line)):
        line[t], layers[t] = _candidate(_hash(path_key, t))
    for t in range(len(line)):
        layer = np.uint64(layers[t])
        x = line[t] * EDGES[layer]
        # All but four in a thousand fall where the layer lies wholly under the curve.
        line[t] = x if abs(x) < EDGES[layer + np.uint64(1)] else _normal(_hash(path_key, t))


@kernel
def _point(bits: np.uint64, used: int) -> tuple[float, float]:
    u, v = 2 * _unit(_hash(bits, used)) - 1, 2 * _unit(_hash(bits, used + 1)) - 1
    return u, u * u + v * v


@kernel
def fill_polar(key: np.uint64, path: int, across: np.ndarray, squared_radius: np.ndarray) -> None:
    """Uniform points of the unit disc, from which Bailey's (1994) method makes Student's t."""
    path_key = _hash(key, path)
    # Two tries at once vectorise, and leave one point in twenty to the loop after.
    for t in range(len(across)):
        bits = _hash(path_key, t)
        first, second = _point(bits, 0), _point(bits, 2)
        across[t], squared_radius[t] = first if first[1] < 1 else second
    for t in range(len(across)):
        used = 4
        while squared_radius[t] >= 1:
            across[t], squared_radius[t] = _point(_hash(path_key, t), used)
            used += 2
