"""Span: the length of the plain average that removes as much noise as a filter does. For an EMA it is pandas' span."""

import numpy as np

from services.arrays import Floats


def span_of(F: Floats, gain: Floats) -> float | None:
    """1 / Σ w², where a settled filter's level is Σ w[k] y[t−k]. None if the weights do not die out."""
    A, size = F - np.outer(gain, F[0]), len(gain)
    if not (np.isfinite(A).all() and np.abs(np.linalg.eigvals(A)).max() < 1 - 1e-9):
        return None
    # Σ Aᵏ K Kᵀ Aᵏᵀ solves X = A X Aᵀ + K Kᵀ.
    squares = np.linalg.solve(np.eye(size**2) - np.kron(A, A), np.kron(gain, gain))[0]
    return float(1 / squares) if squares > 0 else None
