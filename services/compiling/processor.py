"""The kind of processor that kernels are compiled for."""

import os
import platform
from functools import cache

PORTABLE = "KALMANSCOPE_PORTABLE"
_LEVEL_3 = ("avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave")


def choose() -> None:
    """With the setting, aim at what nearly all servers have, and not at this one. It must precede numba's import."""
    if os.environ.get(PORTABLE, "").strip().lower() in ("", "0", "false", "no"):
        return
    modern = platform.machine().lower() in ("x86_64", "amd64") and all(f"+{name}," in _host()[1] for name in _LEVEL_3)
    os.environ.update(NUMBA_CPU_NAME="x86-64-v3" if modern else "generic", NUMBA_CPU_FEATURES="")


def target() -> tuple[str, ...]:
    """Code that was compiled for another target is of no use here."""
    choose()
    name, features = _host()
    name = os.environ.get("NUMBA_CPU_NAME", name)
    features = os.environ.get("NUMBA_CPU_FEATURES", "" if name == "generic" else features)
    return platform.system(), platform.machine(), name, features


@cache
def _host() -> tuple[str, str]:
    from llvmlite import binding

    try:
        return binding.get_host_cpu_name(), f"{binding.get_host_cpu_features().flatten()},"
    except RuntimeError:  # Not every system tells.
        return binding.get_host_cpu_name(), ""
