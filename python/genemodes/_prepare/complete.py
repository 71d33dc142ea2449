"""Fills gaps from the patterns that the other genes share."""

from __future__ import annotations

import numpy as np

from .._checks import Floats

_MOST_PATTERNS = 8
_MOST_ROUNDS = 100
_TOLERANCE = 1e-4  # stop when no filled value moves by more than this share of its gene's length


def complete(table: Floats) -> None:
    """Replaces NaN in place, by regularised iterative PCA.

    Each pattern is shrunk by its share of noise, so a gap that the patterns say little about gets
    about its gene's mean.
    """
    gappy = np.isnan(table).any(axis=1)
    if not gappy.any():
        return
    whole = table[~gappy]
    whole -= whole.mean(axis=1, keepdims=True)
    whole /= np.linalg.norm(whole, axis=1, keepdims=True)
    whole_gram = whole.T @ whole

    rows = table[gappy]
    gaps = np.nonzero(np.isnan(rows))
    centres = np.nanmean(rows, axis=1, keepdims=True)
    rows -= centres
    rows[gaps] = 0.0
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    rows /= lengths

    times = table.shape[1]
    centring = np.eye(times) - 1 / times
    patterns = min(_MOST_PATTERNS, (times - 1) // 2)
    for _ in range(_MOST_ROUNDS):
        energies, axes = np.linalg.eigh(whole_gram + centring @ (rows.T @ rows) @ centring)
        noise = max(energies[1:-patterns].mean(), 1e-12 * energies[-1])
        trust = 1 - noise / np.maximum(energies[-patterns:], noise)
        smoother = (axes[:, -patterns:] * trust) @ axes[:, -patterns:].T + 1 / times
        filled = (rows @ smoother)[gaps]
        moved = np.abs(filled - rows[gaps]).max()
        rows[gaps] = filled
        if moved < _TOLERANCE:
            break
    table[gappy] = rows * lengths + centres
