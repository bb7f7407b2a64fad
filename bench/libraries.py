"""A step's matrix products, and nothing else of it, in the system's BLAS libraries."""

import ctypes
import time
from collections.abc import Callable

import numpy as np
from case import Array, Case

Step = Callable[[], object]
Gemm = Callable[[Array, Array, Array], Step]


def aligned(rows: int, columns: int) -> Array:
    memory = np.random.default_rng(0).random(rows * columns + 16, np.float32)
    return memory[-memory.ctypes.data % 64 // 4 :][: rows * columns].reshape(rows, columns)


def bind(function: Callable[..., int], style: str, a: Array, b: Array, c: Array) -> Step:
    """The call for c = a @ b, where a and b may be transposed views."""
    integer = ctypes.c_int64 if style == "dnnl" else ctypes.c_int
    turned = [not x.flags.c_contiguous for x in (a, b)]
    if style == "dnnl":
        head: list[object] = [ctypes.c_char(b"T" if t else b"N") for t in turned]
    else:
        head = [101, *(112 if t else 111 for t in turned)]  # CBLAS: row-major, and each transposition
    first, second, result = (
        [x.ctypes.data_as(ctypes.c_void_p), integer(max(x.strides) // 4)] for x in (a, b, c)
    )
    sizes = map(integer, (*c.shape, a.shape[1]))
    arguments = [*head, *sizes, ctypes.c_float(1), *first, *second, ctypes.c_float(0), *result]
    return lambda: function(*arguments)


def open_library(name: str) -> tuple[Gemm, str]:
    """The library's product, and which of its kernels it runs."""
    if name == "onednn":
        library = ctypes.CDLL("libdnnl.so.2")
        library.dnnl_version.restype = ctypes.POINTER(ctypes.c_int)
        isa = library.dnnl_get_effective_cpu_isa()
        isa_name = {0x7: "avx2", 0x27: "avx512_core"}.get(isa, hex(isa))
        about = f"{'.'.join(map(str, library.dnnl_version()[:3]))}, {isa_name}"
        return lambda a, b, c: bind(library.dnnl_sgemm, "dnnl", a, b, c), about
    if name == "openblas":
        library = ctypes.CDLL("libopenblas.so.0")
        library.openblas_get_config.restype = library.openblas_get_corename.restype = ctypes.c_char_p
        about = (
            f"{library.openblas_get_config().split()[1].decode()}, {library.openblas_get_corename().decode()}"
        )
    else:
        library = ctypes.CDLL("libblis.so.4")
        library.bli_info_get_version_str.restype = library.bli_arch_string.restype = ctypes.c_char_p
        library.bli_init()
        kernel = library.bli_arch_string(library.bli_arch_query_id())
        about = f"{library.bli_info_get_version_str().decode()}, {kernel.decode()}"
    return lambda a, b, c: bind(library.cblas_sgemm, "cblas", a, b, c), about


def products(gemm: Gemm, case: Case, outputs_first: bool) -> Step:
    """With the weights stored as outputs x inputs, or the other way round."""
    forward, backward = [], []
    for layer, (inputs, outputs) in enumerate(case.shapes):
        x, delta = aligned(case.batch, inputs), aligned(case.batch, outputs)
        weight = aligned(outputs, inputs).T if outputs_first else aligned(inputs, outputs)
        forward.append((x, weight, aligned(case.batch, outputs)))
        backward.append(
            (delta.T, x, aligned(outputs, inputs))
            if outputs_first
            else (x.T, delta, aligned(inputs, outputs))
        )
        if layer > 0:
            backward.append((delta, weight.T, aligned(case.batch, inputs)))
    operands = forward + backward[::-1]
    calls = [gemm(*three) for three in operands]
    for call, (a, b, c) in zip(calls, operands, strict=True):
        call()
        np.testing.assert_allclose(c[-1], np.einsum("k,kj->j", a[-1], b), rtol=1e-4)
    return lambda: [call() for call in calls]


def seconds(step: Step) -> float:
    start = time.perf_counter()
    step()
    return time.perf_counter() - start


def fastest_products(gemm: Gemm, case: Case) -> Step:
    """In whichever layout of the weights suits the library better."""
    layouts = [products(gemm, case, outputs_first) for outputs_first in (True, False)]
    trials = np.array([[seconds(layout) for layout in layouts] for _ in range(9)])
    return layouts[int(np.median(trials[:, 0] / trials[:, 1]) > 1)]
