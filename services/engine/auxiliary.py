"""The smoother's auxiliary residuals (Harvey and Koopman, 1992), in the letters of Durbin and Koopman, section 4.5.

All three take a finished filter: F (rows or 1, states, states), which leads from a row to the next; H (rows or 1,
sensors, states); the gains K; and 1/S (rows, sensors), which is 0 where nothing was observed.
"""

import numpy as np

from services.arrays import Floats
from services.engine.jit import kernel


@kernel
def smoothing_errors(F: Floats, H: Floats, K: Floats, inverse: Floats, e: Floats) -> Floats:
    """u of the first sensor. A spike in row t gets the coefficient u[t] / D[t], and a step Σ u[t:] / V[t]."""
    n, sensors, m = K.shape
    result, r, later = np.zeros(n), np.zeros(m), np.zeros(m)
    for t in range(n - 1, -1, -1):
        f, h = min(t, len(F) - 1), min(t, len(H) - 1)
        for i in range(m):
            total = 0.0
            for j in range(m):
                total += F[f, j, i] * later[j]
            r[i] = total
        for s in range(sensors - 1, -1, -1):
            if inverse[t, s] > 0:
                u = e[t, s] * inverse[t, s]
                for i in range(m):
                    u -= K[t, s, i] * r[i]
                for i in range(m):
                    r[i] += H[h, s, i] * u
                if s == 0:
                    result[t] = u
        for i in range(m):
            later[i] = r[i]
    return result


@kernel
def smoothing_variances(F: Floats, H: Floats, K: Floats, inverse: Floats) -> Floats:
    """(2, rows): V, the variance of Σ u[t:], and D, that of u[t]."""
    n, sensors, m = K.shape
    result, V = np.zeros((2, n)), 0.0
    # N is the variance of r. Its extra column is the covariance of r with Σ u.
    N, FN, NK = np.zeros((m, m + 1)), np.zeros((m, m + 1)), np.zeros(m + 1)
    for t in range(n - 1, -1, -1):
        f, h = min(t, len(F) - 1), min(t, len(H) - 1)
        for i in range(m):
            for j in range(m + 1):
                total = 0.0
                for k in range(m):
                    total += F[f, k, i] * N[k, j]
                FN[i, j] = total
        for i in range(m):
            N[i, m] = FN[i, m]
            for j in range(i + 1):
                total = 0.0
                for k in range(m):
                    total += FN[i, k] * F[f, k, j]
                N[i, j] = N[j, i] = total
        for s in range(sensors - 1, -1, -1):
            if not inverse[t, s] > 0:
                continue
            D = inverse[t, s]
            for j in range(m + 1):
                NK[j] = 0.0
                for k in range(m):
                    NK[j] += K[t, s, k] * N[k, j]
                D += NK[j] * K[t, s, j] if j < m else 0.0
            for i in range(m):
                N[i, m] += (H[h, s, i] * D - NK[i] if s == 0 else 0.0) - H[h, s, i] * NK[m]
                for j in range(m):
                    N[i, j] += H[h, s, i] * (D * H[h, s, j] - NK[j]) - NK[i] * H[h, s, j]
            if s == 0:
                V += D - 2 * NK[m]
                result[0, t], result[1, t] = V, D
    return result


@kernel
def signature(F: Floats, H: Floats, K: Floats, inverse: Floats, start: int, stop: int) -> Floats:
    """The innovations that 1 added to the first sensor's rows from `start` to `stop` would cause."""
    n, sensors, m = K.shape
    e, x, updated = np.zeros((n, sensors)), np.zeros(m), np.zeros(m)
    for t in range(start, n):
        f, h = min(t, len(F) - 1), min(t, len(H) - 1)
        for s in range(sensors):
            if inverse[t, s] > 0:
                surprise = 1.0 if s == 0 and t < stop else 0.0
                for i in range(m):
                    surprise -= H[h, s, i] * x[i]
                for i in range(m):
                    x[i] += K[t, s, i] * surprise
                e[t, s] = surprise
        for i in range(m):
            updated[i] = x[i] if abs(x[i]) > 1e-100 else 0.0  # Subnormal numbers are slow.
        for i in range(m):
            x[i] = 0.0
            for j in range(m):
                x[i] += F[f, i, j] * updated[j]
    return e
