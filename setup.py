"""Build csrc/ once as a static library, and link each Cython module of pyiso/_core/ against it.

PYISO_WERROR=1 turns compiler warnings in csrc/ into errors. PYISO_OPENMP=0 builds without OpenMP.
PYISO_LIBRARY names a build of csrc/ to link in place of this one, such as that with sanitizers.
A build in place also makes the bindings in tests/, which no wheel holds.
"""

import multiprocessing
import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, LinkError, PlatformError

# No contraction into fused multiply-adds: every vector variant of a kernel must round alike.
FLAGS = ["-std=c++17", "-g0", "-pthread", "-fno-math-errno", "-ffp-contract=off"]
LIBRARY_FLAGS = ["-O3", "-fno-trapping-math", "-fvisibility=hidden", "-Wall", "-Wextra", "-Wshadow"]
BINDING_FLAGS = ["-O1"]
# Workers that are not forked would run this script again.
CYTHON_JOBS = min(8, os.cpu_count() or 1) if multiprocessing.get_start_method() == "fork" else 0
IN_PLACE = not {"--inplace", "-i", "editable_wheel", "develop"}.isdisjoint(sys.argv)
COMPILER_PROBE = "#include <pyconfig.h>\n#include <charconv>\nint main() {}\n"
OPENMP_PROBE = "#include <omp.h>\nint main() { return omp_get_max_threads() < 1; }\n"


def files(folder: str, pattern: str) -> list[str]:
    return sorted(path.as_posix() for path in Path(folder).rglob(pattern))


def newest(paths: list[str]) -> float:
    return max(map(os.path.getmtime, paths))


class BuildWithLibrary(build_ext):
    def build_extensions(self) -> None:
        if not self.can_build(COMPILER_PROBE, ["-std=c++17"]):
            raise PlatformError(
                "pyiso needs a C++17 compiler and Python's headers, and a trial with them failed. "
                "On Debian or Ubuntu, install g++ and python3-dev. README.md has other systems."
            )
        openmp = self.openmp_flags()
        werror = ["-Werror"] if os.environ.get("PYISO_WERROR") == "1" else []
        simd_only = [] if openmp else ["-fopenmp-simd"]
        flags = FLAGS + LIBRARY_FLAGS + openmp + simd_only + werror
        library = os.environ.get("PYISO_LIBRARY") or self.build_library(flags)
        for extension in self.extensions:
            extension.extra_objects.append(library)
            extension.depends.append(library)
            extension.extra_link_args += ["-pthread", *openmp]
        self.parallel = self.parallel or True
        super().build_extensions()

    def openmp_flags(self) -> list[str]:
        if os.environ.get("PYISO_OPENMP") == "0":
            return []
        if self.can_build(OPENMP_PROBE, ["-fopenmp"]):
            return ["-fopenmp"]
        print("pyiso: no OpenMP here, so loci will be fitted on one thread", file=sys.stderr)
        return []

    def can_build(self, program: str, flags: list[str]) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.cpp")
            source.write_text(program)
            try:
                objects = self.compiler.compile([str(source)], folder, extra_postargs=flags)
                self.compiler.link_executable(objects, "probe", folder, extra_postargs=flags)
            except (CompileError, LinkError):
                return False
        return True

    def build_library(self, flags: list[str]) -> str:
        """Compile the sources that are out of date, in parallel, and archive them all."""
        sources = files("csrc", "*.cpp")
        objects = self.compiler.object_filenames(sources, output_dir=self.build_temp)
        library = Path(self.compiler.library_filename("pyiso", output_dir=self.build_temp))
        stamp = Path(self.build_temp, "inputs.txt")
        inputs = "\n".join(flags + sources)
        rebuild = self.force or not stamp.exists() or stamp.read_text() != inputs
        headers = newest(files("csrc", "*.hpp"))
        stale = [
            source
            for source, made in zip(sources, objects, strict=True)
            if rebuild
            or not os.path.exists(made)
            or newest([made]) < max(headers, newest([source]))
        ]

        def compile_one(source: str) -> None:
            self.compiler.compile(
                [source], self.build_temp, include_dirs=["csrc"], extra_postargs=flags
            )

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(compile_one, stale))
        if stale or not library.exists():
            library.unlink(missing_ok=True)
            self.compiler.create_static_lib(objects, "pyiso", self.build_temp)
            stamp.write_text(inputs)
        return str(library)


bindings = [
    Extension(
        source.removesuffix(".pyx").replace("/", "."),
        [source],
        include_dirs=["csrc"],
        language="c++",
        extra_compile_args=FLAGS + BINDING_FLAGS,
    )
    for source in files("pyiso/_core", "*.pyx") + (files("tests", "*.pyx") if IN_PLACE else [])
]

setup(
    ext_modules=cythonize(
        bindings, build_dir="build/cython", language_level=3, nthreads=CYTHON_JOBS
    ),
    cmdclass={"build_ext": BuildWithLibrary},
)
