import numpy as np

from services.runtime.cache import LIMIT, forget, remember, remembered


def test_large_results_push_each_other_out_but_not_a_small_one():
    remember("fit", lambda: 1.0)
    for i in range(3):
        remember(("large", i), lambda: np.empty(LIMIT // 3, np.int8))
    assert remembered("fit") and remembered(("large", 2)) and not remembered(("large", 0))
    forget()
