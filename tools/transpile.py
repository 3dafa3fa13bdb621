"""Turn every .pyx that is out of date into C, for CMakeLists.txt.

Starting Cython takes several times as long as translating one module, so a few
processes share them all.
"""

import os
import sys

from Cython.Build import cythonize
from setuptools import Extension


def transpile(folder: str, switches: list[str]) -> None:
    checks = "checked" in switches
    shared = Extension("drsub._cyutility", ["drsub/_cyutility.c"])
    cythonize(
        [Extension("*", ["drsub/**/*.pyx"]), shared],
        build_dir=folder,
        nthreads=min(os.cpu_count() or 1, 4),
        shared_utility_qualified_name=shared.name,
        annotate="annotate" in switches,
        quiet=True,
        compiler_directives={
            "language_level": 3,
            "boundscheck": checks,
            "initializedcheck": checks,
            "wraparound": False,
            "cdivision": True,
            "cpow": True,
            "auto_pickle": False,
        },
    )


if __name__ == "__main__":
    transpile(sys.argv[1], sys.argv[2:])
