"""Build with: python setup.py build_ext --inplace"""

from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

import pyexocross as px

library = [str(Path(px.get_include()).with_name("lib"))]
extension = Extension(
    "layer",
    ["layer.pyx"],
    [px.get_include()],
    libraries=["pyexocross"],
    library_dirs=library,
    runtime_library_dirs=library,
)
setup(ext_modules=cythonize([extension]))
