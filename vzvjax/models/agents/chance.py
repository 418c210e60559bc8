"""Random numbers that depend only on whose they are and what they decide.

No draw uses up a shared sequence, so a person meets the same luck in every scenario of a run.
"""

from enum import IntEnum, auto

import numpy as np

from vzvjax.models.agents.compiling import inlined

Key = np.uint64


class Purpose(IntEnum):
    HISTORY = auto()
    LATENCY = auto()
    TIMER = auto()
    DORMANT_VIRUS = auto()
    CHICKENPOX_CONTACTS = auto()
    ZOSTER_CONTACTS = auto()
    EXPOSURE = auto()
    UPTAKE = auto()
    RESPONSE = auto()
    TURNOVER = auto()
    IMPORTS = auto()
    VACCINE_VIRUS = auto()


@inlined
def branch(key: Key, label: int) -> Key:
    """An independent key for each label: the output function of SplitMix64 (Steele et al. 2014)."""
    bits = key + np.uint64(label + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def personal_key(seed: Key, home: int, born: int, purpose: Purpose) -> Key:
    """A home and a date of birth tell one person from all others."""
    return branch(branch(branch(seed, purpose.value), home), born)


@inlined
def uniform(key: Key) -> float:
    """From 0 to just under 1. It takes the key's upper half and `below` the lower: one key serves both."""
    return np.int64(key >> np.uint64(32)) * 2.0**-32


@inlined
def below(key: Key, count: int) -> int:
    return int(np.int64(key & np.uint64(0xFFFFFFFF)) * count >> 32)
