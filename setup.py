"""Puts compiled kernels in the wheel. All else about the build is in pyproject.toml."""

import runpy
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py

SHIPPED = Path("gnpar", "system", "compiled", "shipped")
COMPILE = "from gnpar.system.compiled.ahead import compile_for_a_wheel; compile_for_a_wheel()"
GRACE_SECONDS = 15  # for that process to keep the time limit itself, and say so


def compile_kernels(folder: Path) -> bool:
    seconds = runpy.run_path(str(folder / SHIPPED.with_name("patience.py")))["seconds_to_compile"]()
    command = [sys.executable, "-c", f"import sys; sys.path.insert(0, {str(folder)!r}); {COMPILE}"]
    try:
        return not subprocess.run(
            command, stdin=subprocess.DEVNULL, timeout=seconds + GRACE_SECONDS
        ).returncode
    except (OSError, subprocess.TimeoutExpired):
        return False


class BuildWithKernels(build_py):
    def run(self) -> None:
        if self.editable_mode:  # its sources are about to change
            super().run()
            return
        shutil.rmtree(Path(self.build_lib, "gnpar"), ignore_errors=True)  # what an earlier build left
        super().run()
        if not compile_kernels(Path(self.build_lib).absolute()):
            shutil.rmtree(self.build_lib / SHIPPED, ignore_errors=True)
            self.warn("this build has no compiled kernels, so gnpar will compile them when it first runs")
        for bytecode in list(Path(self.build_lib).rglob("__pycache__")):
            shutil.rmtree(bytecode)


class WheelForWhatItHolds(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        """Kernels are for one system and kind of processor, but for any version of Python."""
        platform = super().get_tag()[2]
        has_kernels = (self.get_finalized_command("build_py").build_lib / SHIPPED).exists()
        return "py3", "none", platform if has_kernels else "any"


class WithMachineCode(Distribution):
    def has_ext_modules(self) -> bool:
        return True


setup(distclass=WithMachineCode, cmdclass={"build_py": BuildWithKernels, "bdist_wheel": WheelForWhatItHolds})
