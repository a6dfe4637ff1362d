"""The sums behind two tests of whether the gap between two log prices closes."""

import numpy as np

from services.arrays import Floats, Signs
from services.engine.jit import kernel, summing


@summing
def engle_granger(logs: Floats, first: int, fewest: int, out: Floats) -> None:
    """`logs` is (series, rows). For series `first` + k and each later one j, on the rows that both have:

    out[0, k, j] is the statistic of the earlier on the later, and out[1, k, j] the reverse. Others stay as they are.
    """
    count, rows = logs.shape
    a, b, gap = np.empty(rows), np.empty(rows), np.empty(rows)
    whole = np.ones(count, np.bool_)
    for i in range(first, count):
        for t in range(rows):
            whole[i] &= logs[i, t] == logs[i, t]
    for i in range(first, first + out.shape[1]):
        for j in range(i + 1, count):
            n, u, v = rows, logs[i], logs[j]
            if not (whole[i] and whole[j]):
                n = 0
                for t in range(rows):
                    a[n], b[n] = u[t], v[t]
                    n += (u[t] == u[t]) & (v[t] == v[t])
                u, v = a, b
            if n < fewest:
                continue
            mean_u = mean_v = uu = uv = vv = 0.0
            for t in range(n):
                mean_u, mean_v = mean_u + u[t], mean_v + v[t]
            mean_u, mean_v = mean_u / n, mean_v / n
            for t in range(n):
                du, dv = u[t] - mean_u, v[t] - mean_v
                uu, uv, vv = uu + du * du, uv + du * dv, vv + dv * dv
            if not (uu > 1e-24 * n and vv > 1e-24 * n):
                continue
            for way in range(2):
                on_u, on_v = (-uv / uu, 1.0) if way else (1.0, -uv / vv)
                for t in range(n):
                    gap[t] = on_u * (u[t] - mean_u) + on_v * (v[t] - mean_v)
                # The gap's change (c) on its level (l) and its last change (p), with no constant.
                ll = lp = pp = lc = pc = cc = 0.0
                for t in range(n - 2):
                    level, past, change = gap[t + 1], gap[t + 1] - gap[t], gap[t + 2] - gap[t + 1]
                    ll, lp, pp = ll + level * level, lp + level * past, pp + past * past
                    lc, pc, cc = lc + level * change, pc + past * change, cc + change * change
                ll, lc, cc = ll - lp * lp / pp, lc - lp * pc / pp, cc - pc * pc / pp
                statistic = lc / np.sqrt(ll * (cc - lc * lc / ll) / (n - 4))
                # statsmodels draws the same line between a close fit and an exact one.
                out[way, i - first, j] = -np.inf if uv * uv >= (1 - 1.49e-6) * uu * vv else statistic


@kernel
def reverting_logliks(steps: Floats, x: Floats, signs: Signs, rho: float, share: float) -> Floats:
    """For each column of `signs` × `steps`: the log-likelihood, less a constant, of a walk plus a reverting part.

    `share` of the steps' variance is the reverting part's. The scale and the slope on `x` are at their best.
    """
    rows, draws = signs.shape
    q = share * (1 + rho) / 2
    P, log_S, state_x, xx = q / (1 - rho * rho), 0.0, 0.0, 0.0
    state, ee, ex = np.zeros(draws), np.zeros(draws), np.zeros(draws)
    for t in range(rows):
        # A step is (ρ − 1) M + ε + w, and M becomes ρ M + ε.
        S = (1 - rho) ** 2 * P + q + 1 - share
        K, error_x, step, weight = (q - rho * (1 - rho) * P) / S, x[t] + (1 - rho) * state_x, steps[t], 1 / S
        P, log_S = rho * rho * P + q - K * K * S, log_S + np.log(S)
        state_x, xx = rho * state_x + K * error_x, xx + error_x * error_x * weight
        for d in range(draws):
            error = signs[t, d] * step + (1 - rho) * state[d]
            state[d] = rho * state[d] + K * error
            ee[d] += error * error * weight
            ex[d] += error * error_x * weight
    for d in range(draws):
        ee[d] = -0.5 * (log_S + rows * np.log(ee[d] - ex[d] * ex[d] / xx))
    return ee
