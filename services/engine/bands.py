"""The recursion of the adaptive bands, with the exact gradient and Hessian of its likelihood.

    h = ω + a + b = log v          g = (ν + 1) w,   w = x / (1 + x),   x = z² / ((ν − 2) v)
    a ← φa a + κa (g − 1) − λ sign(z) g          b ← φb b + κb (g − 1)

`p` is (ω, ν, φa, κa, λ, φb, κb).
"""

import numpy as np

from services.arrays import Floats
from services.engine.jit import kernel

WIDEST = 200.0  # Of |h|. Only a long run of exact predictions gets there.


@kernel
def follow(z: Floats, p: Floats, h: Floats, w: Floats) -> tuple[float, float, float, float]:
    """Fills in each row's h and w. A NaN in z updates nothing.

    Returns Σ h, Σ log(1 + x), and the last a and b.
    """
    omega, nu, phi_a, kappa_a, lean, phi_b, kappa_b = p
    a = b = sum_h = logs = 0.0
    product = 1.0  # The logarithm is the slow part, so many rows share one.
    for t in range(len(z)):
        h[t] = here = min(max(omega + a + b, -WIDEST), WIDEST)
        if np.isnan(z[t]):
            continue
        x = z[t] * z[t] / (nu - 2) * np.exp(-here)
        w[t] = share = x / (1 + x)
        g = (nu + 1) * share
        a = phi_a * a - kappa_a + (kappa_a - lean * np.sign(z[t])) * g
        b = phi_b * b - kappa_b + kappa_b * g
        sum_h += here
        product *= 1 + x
        if product > 1e100:
            logs, product = logs + np.log(product), 1.0
    return sum_h, logs + np.log(product), a, b


@kernel
def slopes(z: Floats, p: Floats, w: Floats) -> tuple[Floats, Floats]:
    """Of −½ Σ (h + (ν + 1) log(1 + x)): the gradient, less −½ Σ log(1 + x) in ν; and M, where the Hessian is M + Mᵀ.

    A backward pass finds what each row's a and b are worth to the later rows. A forward pass then needs only their
    first derivatives. `z` has no NaN.
    """
    _, nu, phi_a, kappa_a, lean, phi_b, kappa_b = p
    worth, A, B, inverse = np.empty((len(z), 2)), 0.0, 0.0, 1 / (nu - 2)
    for t in range(len(z) - 1, -1, -1):
        worth[t, 0], worth[t, 1] = A, B
        G = A * (kappa_a - lean * np.sign(z[t])) + B * kappa_b
        of_h = ((nu + 1) * w[t] - 1) / 2 - G * (nu + 1) * w[t] * (1 - w[t])
        A, B = phi_a * A + of_h, phi_b * B + of_h

    gradient, half, da, db, dh = np.zeros(7), np.zeros((7, 7)), np.zeros(7), np.zeros(7), np.zeros(7)
    a = b = 0.0
    for t in range(len(z)):
        A, B, sign, share = worth[t, 0], worth[t, 1], np.sign(z[t]), w[t]
        push, k = kappa_a - lean * sign, share * (1 - share)
        G, g, g_h = A * push + B * kappa_b, (nu + 1) * share, -(nu + 1) * k
        g_hh, g_nu = -g_h * (1 - 2 * share), share + g_h * inverse
        hh, h_nu = g_h / 2 + G * g_hh, g_nu / 2 + G * (g_hh * inverse - k)
        nu_nu = ((share + g_nu - g * inverse) / 2 + G * ((g_hh - g_h) * inverse - 2 * k)) * inverse
        for j in range(7):
            dh[j] = da[j] + db[j]
        dh[0] += 1
        by_0, by_1 = hh / 2 * dh[0], hh / 2 * dh[1] + h_nu
        by_2, by_3, by_4 = hh / 2 * dh[2], hh / 2 * dh[3] + A * g_h, hh / 2 * dh[4] - A * sign * g_h
        by_5, by_6 = hh / 2 * dh[5], hh / 2 * dh[6] + B * g_h
        for j in range(7):
            d = dh[j]
            gradient[j] += (g - 1) / 2 * d
            half[0, j] += by_0 * d
            half[1, j] += by_1 * d
            half[2, j] += by_2 * d + A * da[j]
            half[3, j] += by_3 * d
            half[4, j] += by_4 * d
            half[5, j] += by_5 * d + B * db[j]
            half[6, j] += by_6 * d
            da[j] = phi_a * da[j] + push * g_h * d
            db[j] = phi_b * db[j] + kappa_b * g_h * d
        gradient[1] += g * inverse / 2
        half[1, 1] += nu_nu / 2
        half[3, 1] += A * g_nu
        half[4, 1] -= A * sign * g_nu
        half[6, 1] += B * g_nu
        da[1] += push * g_nu
        da[2] += a
        da[3] += g - 1
        da[4] -= sign * g
        db[1] += kappa_b * g_nu
        db[5] += b
        db[6] += g - 1
        a, b = phi_a * a - kappa_a + push * g, phi_b * b - kappa_b + kappa_b * g
    return gradient, half
