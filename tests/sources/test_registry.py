import subprocess
import sys

import pytest
from pydantic import ValidationError

from sources.model import Remote
from sources.registry import load_sources, recognise
from sources.settings import SourceSettings
from surveillance.errors import InputError, SettingsError
from tests.sources.reading import as_file, on_days


def load(base, **settings):
    return load_sources(SourceSettings(**settings), base)


def test_addresses_replace_the_built_in_ones(tmp_path):
    addresses = {
        "cdc_nrevss": "http://127.0.0.1/a.json",
        "ccodwg": {"cases_timeseries_prov.csv": ["local/c.csv"]},
        "surveys": ["s.csv"],
    }
    sources, usual = load(tmp_path, addresses=addresses), load(tmp_path)
    paged = Remote("gvsb-yw6g.json", ("http://127.0.0.1/a.json",), ":id")
    assert sources["cdc_nrevss"].remotes == (paged,)
    assert sources["ccodwg"].remotes[0].addresses == (str(tmp_path / "local" / "c.csv"),)
    assert sources["ccodwg"].remotes[1] == usual["ccodwg"].remotes[1]
    assert sources["surveys"].remotes == (Remote("s.csv", (str(tmp_path / "s.csv"),)),)


def test_a_named_source_has_its_own_options(tmp_path):
    (tmp_path / "people.csv").write_text("name,population\nNorth,5000\n")
    named = {"address": "http://127.0.0.1/x/lab.csv?k=1", "populations": "people.csv"}
    source = load(tmp_path, custom={"lab": named | {"sentinel": True}}, days=7)["lab"]
    assert source.remotes[0].name == "lab.csv"
    counts = source.parse([as_file(on_days(0, region="north"))]).counts
    assert counts.drop("date").rows() == [("North", 1, "lab", 5, 100, None, None)]
    with pytest.raises(InputError, match=r"\[sources.custom.lab\]"):
        source.parse([as_file(on_days(0, region="South"))])


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"enabled": ["cpt"]}, "enabled names 'cpt'"),
        ({"columns": {"death": "Died"}}, "columns names 'death'.*Did you mean deaths"),
        ({"dates_across": "admisions"}, "Did you mean admissions"),
        ({"precedence": ["on"]}, "precedence names 'on'"),
        ({"addresses": {"ccodwg": ["a.csv"]}}, "by file name"),
        ({"addresses": {"ctp": {"a.csv": ["a.csv"]}}}, "has only"),
        ({"addresses": {"ctp": []}}, "empty"),
        ({"addresses": {"ctp": ["ftp://127.0.0.1/a"]}}, "http"),
        ({"custom": {"ctp": {"path": "a.csv"}}}, "built-in"),
    ],
)
def test_wrong_names_and_addresses(tmp_path, settings, cause):
    with pytest.raises(SettingsError, match=cause):
        load(tmp_path, **settings)


@pytest.mark.parametrize(
    "settings",
    [
        {"custom": {"../up": {"path": "a.csv"}}},
        {"custom": {"lab": {}}},
        {"level": "state"},
        {"encoding": "rot13"},
    ],
)
def test_invalid_settings(settings):
    with pytest.raises(ValidationError):
        SourceSettings(**settings)


def test_mapped_columns_make_a_file_the_users_own_only_if_they_fit():
    file = as_file("date,state,positive,negative\n20200401,NY,1,2\n")
    mapped = {"region": "state", "cases": "positive", "tests": "negative"}
    assert recognise(file, SourceSettings()) == "ctp"
    assert recognise(file, SourceSettings(columns=mapped)) == "custom"
    assert recognise(file, SourceSettings(columns={"region": "County"})) == "ctp"


def test_reading_imports_no_slow_library():
    slow = "{'numpy', 'pandas', 'pyarrow', 'httpx', 'fastexcel', 'scipy'}"
    script = f"import sys, sources.registry; print({slow} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
