"""Random numbers that depend on the seed and on what they are for, and on nothing else."""

import hashlib

import numpy as np
from scipy.special import ndtri

from estimators.framework.series import Floats


def generator(seed: int, *purpose: str) -> np.random.Generator:
    """A stream of its own for each purpose."""
    digest = hashlib.sha256("/".join(purpose).encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:8])])


def even_uniforms(rng: np.random.Generator, rows: int, draws: int) -> Floats:
    """A Latin hypercube: each row holds the same evenly spaced quantiles, shuffled."""
    return rng.permuted(np.tile((np.arange(draws) + 0.5) / draws, (rows, 1)), axis=1)


def even_normals(rng: np.random.Generator, rows: int, draws: int) -> Floats:
    """`even_uniforms` as standard normal scores."""
    return ndtri(even_uniforms(rng, rows, draws))
