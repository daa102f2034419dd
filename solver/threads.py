"""Sharing the cores between the kernels and BLAS.

NumPy and SciPy each bring a pool of BLAS threads that spin after every call. On small matrices they take more
from the kernels' own threads than they give.
"""

from contextlib import AbstractContextManager
from functools import cache

import scipy.linalg  # noqa: F401 (so that its pool is found too)
from threadpoolctl import ThreadpoolController


@cache
def _pools() -> ThreadpoolController:
    return ThreadpoolController()


def blas_threads(count: int) -> AbstractContextManager[object]:
    return _pools().limit(limits=count, user_api="blas")
