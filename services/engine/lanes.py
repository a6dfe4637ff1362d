"""The batched likelihood kernel: the covariance filter, for `WIDTH` parameter sets at a time.

The recursion is sequential in time but independent across parameter sets, so those fill the vector lanes.
"""

from collections.abc import Sized

import numpy as np

from services.arrays import Floats
from services.engine import lane_rows as rows
from services.engine.jit import inlined, kernel
from services.engine.lane_rows import GENERAL, STILL, TRIANGULAR, filter_rows, settled, steady_rows
from services.engine.vectors import WIDTH, full, load, matrix, store

# The covariance form loses as many digits as the variances that it subtracts exceed the S that is left. Past these
# limits a lane is left to the square-root form.
MOST_CANCELLATION = 1e6
MOST_PER_ROW = 5e4  # From the start of a series, where the loss is at its worst for a few rows of many.
LOOK_EVERY = 32  # Rows between two looks at whether P has settled.


@kernel
def _weights(y: Floats, H: Floats, first: int) -> Floats:
    """For each state, 1 over the largest square of its early regressors; 1 where H is constant."""
    weights = np.zeros(H.shape[2])
    for t in range(first, min(first + 64, len(H) * (len(H) > 1))):
        for s in range(H.shape[1]):
            for i in range(0 if np.isnan(y[t, s]) else H.shape[2]):
                weights[i] = max(weights[i], H[t, s, i] * H[t, s, i])
    for i in range(len(weights)):
        weights[i] = 1.0 / weights[i] if weights[i] > 1e-100 else 1.0
    return weights


@inlined
def _is_empty(y: Floats, t: int) -> bool:
    empty = True
    for s in range(y.shape[1]):
        empty &= np.isnan(y[t, s])
    return empty


@inlined
def _times_transposed(A: Floats, B: Floats, out: Floats) -> None:
    for i in range(len(A)):
        for j in range(len(A)):
            out[i, j] = 0.0
            for k in range(len(A)):
                out[i, j] += A[i, k] * B[j, k]


@kernel
def _longer(gains: Floats) -> Floats:
    rows, sensors, m = gains.shape
    more = np.empty((2 * rows + 8, sensors, m))
    for t in range(len(more)):
        for s in range(sensors):
            for i in range(m):
                more[t, s, i] = gains[t, s, i] if t < rows else np.nan
    return more


@kernel
def diffuse_gains(F: Floats, flags: Floats, y: Floats, H: Floats, first: int) -> tuple[int, Floats]:
    """The row to start at, and the limiting gains (rows, sensors, states) of the diffuse rows from there.

    They depend on F and H alone (Durbin and Koopman, section 5.2), so all lanes share them.
    A gain is NaN where the update is an ordinary one.
    """
    # Plain loops: array expressions would add six seconds to the first start.
    m, (n, sensors), rank = len(flags), y.shape, 0
    for flag in flags:
        rank += flag != 0
    while rank == m and first < n and _is_empty(y, first):
        first += 1
    # Any positive weights give the same likelihood. These put regressors of any size on one footing.
    weights = _weights(y, H, first)
    P, FP, Ph, t = np.zeros((m, m)), np.zeros((m, m)), np.zeros(m), first
    for i in range(m):
        P[i, i] = flags[i] * weights[i]
    gains = _longer(np.empty((0, sensors, m)))
    while rank > 0 and t < n:
        if t - first == len(gains):
            gains = _longer(gains)
        if t > first:
            _times_transposed(F, P, FP)  # P is symmetric.
            _times_transposed(FP, F, P)
        for s in range(sensors):
            h, S, size = H[t if len(H) > 1 else 0, s], 0.0, 0.0
            for i in range(m):
                Ph[i] = 0.0
                for j in range(m):
                    Ph[i] += P[i, j] * h[j]
                S, size = S + Ph[i] * h[i], size + weights[i] * h[i] * h[i]
            if rank > 0 and not np.isnan(y[t, s]) and 1e-9 * size < S:
                rank -= 1
                for i in range(m):
                    gains[t - first, s, i] = Ph[i] / S
                    for j in range(m):
                        P[i, j] -= Ph[i] * Ph[j] / S
        t += 1
    return first, gains[: t - first]


@inlined
def _gather(part: Floats, block: int, table: Floats) -> None:
    """Lay a batch's matrices across the lanes. Lanes past its end repeat the last."""
    count, rows, columns = part.shape
    for lane in range(WIDTH):
        member = min(block + lane, count - 1)
        for i in range(rows):
            for j in range(columns):
                table[i * columns + j, lane] = part[member, i, j]


@inlined
def _structure(Fs: Floats, cs: Floats, Qs: Floats, used: Floats, m: int) -> tuple[int, bool]:
    """The simplest motion that describes the whole batch, and whether Q is coupled. Marks F's entries in `used`."""
    still, triangular, coupled = True, True, False
    for member in range(max(len(Fs), len(cs), len(Qs))):
        for i in range(m):
            triangular &= cs[min(member, len(cs) - 1), i, 0] == 0.0
            for j in range(m):
                entry = Fs[min(member, len(Fs) - 1), i, j]
                used[i * m + j] += entry != 0.0
                still &= entry == (i == j)
                triangular &= j > i or entry == (i == j)
                coupled |= i != j and Qs[min(member, len(Qs) - 1), i, j] != 0.0
    return GENERAL if not triangular else STILL if still else TRIANGULAR, coupled


@kernel
def sweep(
    size: Sized,
    system: tuple[Floats, Floats, Floats, Floats, Floats, Floats, Floats],
    y: Floats,
    H: Floats,
    first: int,
    limits: Floats,
    errors_from: int,
    midway: bool,
    sums: Floats,
) -> int:
    """Fill `sums` (5, batch), and return how many terms the likelihood has.

    Its rows are Σ log S and Σ z² (NaN where this form is not accurate enough), and from row `errors_from` on,
    the first sensor's Σ |e|, Σ e² and Σ e² after the update. `midway`: `first` is past the start of the series.
    """
    m, (n, sensors), batch, count = len(size), y.shape, sums.shape[1], 0
    Fs, cs, Qs, Rs, x0s, P0s, flags = system
    F, Q, P0 = np.empty((m * m, WIDTH)), np.empty((m * m, WIDTH)), np.empty((m * m, WIDTH))
    c, x0, R = np.empty((m, WIDTH)), np.empty((m, WIDTH)), np.empty((sensors, WIDTH))
    used, before, out = np.zeros(m * m), np.empty((m * m + 1, WIDTH)), np.empty((10, WIDTH))
    motion, coupled = _structure(Fs, cs, Qs, used, m)
    x, P, totals = matrix(), matrix(), matrix()
    tables, state, data = (F, c, Q, R, used, coupled), (x, P, matrix(), totals), (y, H, limits)
    # Constants, but not literals: numba would translate the loop anew for each literal, where LLVM only folds it.
    yes, no, zero = np.bool_(True), np.bool_(False), np.int64(0)
    still, triangular, general = np.int64(STILL), np.int64(TRIANGULAR), np.int64(GENERAL)
    marks = first, first + flags.any(), errors_from

    plain_from = min(first + max(len(limits), 1), n) if sensors == 1 and errors_from >= n else n
    direct = len(H) == 1 and motion != GENERAL
    for i in range(m):
        direct &= H[0, 0, i] == (i == 0)
    # With one constant H and no more gaps, P may settle. From then on only the mean needs to move.
    unbroken_from = n
    while len(H) == 1 and unbroken_from > plain_from and not np.isnan(y[unbroken_from - 1, 0]):
        unbroken_from -= 1

    for block in range(0, batch, WIDTH):
        for part, table in ((Fs, F), (cs, c), (Qs, Q), (Rs, R), (x0s, x0), (P0s, P0)):
            _gather(part, block, table)
        for i in range(m):
            x[0, i] = load(x0, i)
            for j in range(i + 1):
                P[i, j] = load(P0, i * m + j)
        for i in range(9):
            totals[0, i] = full(1.0 if i == rows.PRODUCT else np.inf if i == rows.LEAST else 0.0)
        before[:] = -1.0

        t, count = plain_from, filter_rows(motion, no, no, tables, state, data, marks, first, plain_from, zero, m)
        while t < n and not (t >= unbroken_from and settled(P, before, m)):
            stop = min(max(t + LOOK_EVERY, unbroken_from), n)
            # Constants, not variables, so that each kind of model gets a loop of its own.
            if direct:
                count = filter_rows(triangular, yes, yes, tables, state, data, marks, t, stop, count, m)
            elif motion == STILL:
                count = filter_rows(still, no, yes, tables, state, data, marks, t, stop, count, m)
            else:
                count = filter_rows(general, no, yes, tables, state, data, marks, t, stop, count, m)
            t = stop
        S = full(1.0)
        if t < n and direct:
            S = steady_rows(triangular, yes, tables, state, y, H[0, 0], t, m)
        elif t < n:
            S = steady_rows(general, no, tables, state, y, H[0, 0], t, m)
        count += n - t

        allowed = MOST_CANCELLATION if midway else MOST_PER_ROW * count
        store(out, 9, S)
        for i in range(9):
            store(out, i, totals[0, i])
        for lane in range(min(WIDTH, batch - block)):
            log_S = np.log(out[rows.PRODUCT, lane]) + np.log(2.0) * out[rows.EXPONENTS, lane]
            in_range = out[rows.LEAST, lane] > 1e-70 and out[rows.MOST, lane] < 1e70
            accurate = in_range and (m == 1 or out[rows.CANCELLED, lane] < allowed)
            sums[0, block + lane] = log_S + (n - t) * np.log(out[9, lane])
            sums[1, block + lane] = out[rows.SQUARES, lane] if accurate else np.nan
            if m == 1 and out[rows.LEAST, lane] == 0.0 and errors_from >= n:
                # One state loses no digits, so the system does call an observation impossible.
                sums[0, block + lane], sums[1, block + lane] = 0.0, np.inf
            for i in range(3):
                sums[2 + i, block + lane] = out[rows.ABSOLUTE + i, lane]
    return count
