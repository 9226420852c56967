"""A program written against a release keeps working. `released-N.txt` lists its names."""

import re
import runpy
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import pytest

from flows.settings import load_settings
from surveillance import PACKAGES
from surveillance.moved.table import MODULES, NAMES

ROOT = Path(__file__).parents[2]


def find(path):
    module, _, name = path.partition(":")
    return getattr(import_module(module), name) if name else import_module(module)


@pytest.mark.slow
def test_every_released_name_imports():
    lines = [
        line for file in ROOT.glob("tests/promises/*.txt") for line in file.read_text().split()
    ]
    paths = [
        f"{module}:{name}"
        for module, _, names in (line.partition(":") for line in lines)
        for name in names.split(",")
    ]
    assert len(paths) > 1000
    assert all(find(path) is not None for path in paths)


def test_an_old_path_gives_the_very_same_object():
    for old, new in NAMES.items():
        assert find(old) is find(new)
    assert find("sources.errors:InputError") is find("surveillance.errors:InputError")
    assert all(map(find, MODULES.values()))
    with pytest.raises(AttributeError):
        find("sources.schema:never_there")


def test_a_moved_benchmark_still_runs_by_its_old_name(tmp_path, monkeypatch):
    monkeypatch.setenv("UNDERCOUNT_TEST_DATA", str(tmp_path))
    monkeypatch.delitem(sys.modules, "benchmarks.trends", raising=False)
    with pytest.raises(SystemExit, match="needs the publishers' files"):
        runpy.run_module("benchmarks.trends", run_name="__main__")


def test_the_documented_interface_imports():
    page = (ROOT / "docs" / "python.md").read_text()
    rows = re.findall(r"^\| `([\w.]+)` \| (.*?) \|", page, re.MULTILINE)
    assert len(rows) > 10
    for module, names in rows:
        assert all(find(f"{module}:{name}") is not None for name in re.findall(r"`(\w+)`", names))


@pytest.mark.parametrize(
    ("table", "name"),
    [
        ("checks", "grace_days"),
        ("alerts", "max_count_age_days"),
        ("estimators", "max_silence_days"),
    ],
)
def test_a_renamed_setting_works_under_its_old_name(tmp_path, monkeypatch, table, name):
    def value(**changes):
        settings = getattr(load_settings(tmp_path, changes), table)
        assert settings.stale_after_days == getattr(settings, name)
        return settings.stale_after_days

    (tmp_path / "undercount.toml").write_text(f"[{table}]\nstale_after_days = 7\n")
    assert value() == 7
    monkeypatch.setenv(f"UNDERCOUNT_{table}__STALE_AFTER_DAYS".upper(), "8")
    assert value() == 8
    assert value(**{table: {name: 9}}) == 9


def test_every_package_is_shipped_layered_and_part_of_the_code_version():
    tools = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]
    present = {path.parent.name for path in ROOT.glob("*/__init__.py")} - {"tests", "benchmarks"}
    assert set(PACKAGES) == present
    assert tools["hatch"]["build"]["targets"]["wheel"]["packages"] == list(PACKAGES)
    assert tools["importlinter"]["contracts"][0]["layers"] == list(reversed(PACKAGES))
