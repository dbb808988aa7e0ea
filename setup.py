"""Finds the packages and compiles the kernels. The rest is in pyproject.toml and setup.cfg."""

import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

# Without it, every kernel would hold its own copy of Cython's code for typed memoryviews.
SHARED = "phylofuse._support._cython_shared"
# Debug information takes a third of the compiler's time and most of the wheel's size.
# No kernel reads errno, and setting it would keep square roots from being vectorised.
FLAGS = [] if sys.platform == "win32" else ["-g0", "-fno-math-errno"]

kernels = [
    Extension(".".join(path.with_suffix("").parts), [path.as_posix()], extra_compile_args=FLAGS)
    for path in sorted(Path("phylofuse").rglob("*.pyx"))
]
# No inner loop is in the shared module, so it is not worth optimising much.
shared = Extension(SHARED, [], extra_compile_args=FLAGS and [*FLAGS, "-O1"])

setup(
    packages=[*find_packages(include=["phylofuse*"]), "phylofuse.data"],
    ext_modules=cythonize(
        [*kernels, shared],
        shared_utility_qualified_name=SHARED,
        # Nothing inspects or pickles a kernel's functions and classes.
        compiler_directives={"binding": False, "auto_pickle": False},
    ),
)
