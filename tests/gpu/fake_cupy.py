"""The few CuPy calls that the launch code makes, over the CPU harness."""

import contextlib
import ctypes
import subprocess
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from pyexocross._gpu.cuda import kernel_source


class DeviceArray:
    """Not a NumPy array, so that host and device memory cannot be mixed up unnoticed."""

    def __init__(self, values):
        self.values, self.size = values, values.size

    def __getitem__(self, rows):
        return DeviceArray(self.values[rows])


def build(folder):
    (folder / "kernels.cu").write_text(kernel_source())
    harness = Path(__file__).with_name("harness.cpp")
    subprocess.run(
        ["c++", "-std=c++17", "-O2", "-shared", "-fPIC", f"-I{folder}", harness, "-o", folder / "harness.so"],
        check=True,
    )
    library = ctypes.CDLL(str(folder / "harness.so"))
    library.launch.restype = ctypes.c_char_p
    launches = []

    def get_function(name):
        def launch(grid, block, arguments):
            assert all(isinstance(a, np.generic) or a.values.flags.c_contiguous for a in arguments)
            cells = [
                np.array(np.uintp(a.values.ctypes.data) if isinstance(a, DeviceArray) else a)
                for a in arguments
            ]
            pointers = (ctypes.c_void_p * len(cells))(*(cell.ctypes.data for cell in cells))
            sizes = (ctypes.c_int * len(cells))(*(cell.nbytes for cell in cells))
            assert library.launch(name.encode(), *grid, *block, pointers, sizes, len(cells)) is None
            launches.append((name, [a.size for a in arguments]))

        return launch

    return SimpleNamespace(
        launches=launches,
        cuda=SimpleNamespace(
            runtime=SimpleNamespace(getDeviceCount=lambda: 1, getDevice=lambda: 0),
            Device=contextlib.nullcontext,
        ),
        RawModule=lambda *, code, options: SimpleNamespace(get_function=get_function),
        asarray=lambda values: DeviceArray(values.copy()),
        asnumpy=lambda array: array.values.copy(),
        empty=lambda size, dtype: DeviceArray(np.full(size, np.nan, dtype)),
        concatenate=lambda arrays: DeviceArray(np.concatenate([array.values for array in arrays])),
    )
