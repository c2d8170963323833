"""Has CMake build the extension and the two programs, which a wheel carries with the shipped scenarios."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent


class BuildWithCMake(build_ext):
    """FEEDERMARKET_BUILD_DIR may name a finished build to take them from."""

    def build_extension(self, extension: Extension) -> None:
        build = Path(os.environ.get("FEEDERMARKET_BUILD_DIR", self.build_temp)).resolve()
        if "FEEDERMARKET_BUILD_DIR" not in os.environ:
            # A compiler can take 2 GiB.
            jobs = max(1, min(os.cpu_count() or 1, os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") >> 31))
            subprocess.run(["cmake", "-S", ROOT, "-B", build, "-DFEEDERMARKET_TESTS=OFF", "-DFEEDERMARKET_PYTHON=ON",
                            "-DFEEDERMARKET_WERROR=OFF", f"-DPython3_EXECUTABLE={sys.executable}"], check=True)
            subprocess.run(["cmake", "--build", build, "--target", "fm_python", "--parallel", str(jobs)], check=True)
        built, module = build / "python/feedermarket", Path(self.get_ext_fullpath(extension.name))
        for folder in ("bin", "scenarios"):
            shutil.copytree(built / folder, module.parent / folder, dirs_exist_ok=True,
                            ignore=shutil.ignore_patterns("results"))
        shutil.copy2(built / module.name, module)


setup(version=re.findall(r"project\(feedermarket VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0],
      ext_modules=[Extension("feedermarket._core", [])], cmdclass={"build_ext": BuildWithCMake})
