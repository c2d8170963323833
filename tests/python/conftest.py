import filecmp
import subprocess
from pathlib import Path

import pytest

import feedermarket as fm
from feedermarket._paths import PROGRAM


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def small():
    return fm.SCENARIOS / "small.yaml"


@pytest.fixture
def program():
    return lambda *words: subprocess.run([PROGRAM, *words], capture_output=True, text=True, timeout=300)


@pytest.fixture
def differing():
    def names(a, b):
        files = [file.name for file in Path(a).glob("*.csv")]
        assert len(files) > 10
        _, unequal, missing = filecmp.cmpfiles(a, b, files, shallow=False)
        return unequal + missing
    return names
