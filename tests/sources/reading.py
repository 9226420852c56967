"""Shorthand for the tests of reading."""

import csv
import io
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest

from sources.model import RawFile
from sources.registry import load_sources, recognise
from sources.settings import SourceSettings
from surveillance.errors import InputError

HEADER = "region,date,cases,tests\n"


def as_file(content, name="file.csv"):
    if isinstance(content, Path):
        return RawFile(content.name, content.read_bytes(), content.name)
    return RawFile(name, content.encode() if isinstance(content, str) else content, name)


def parse(*contents, **options):
    """Read texts, bytes or paths as the source that the first is recognised as."""
    settings = SourceSettings(**options)
    files = [as_file(content) for content in contents]
    return load_sources(settings, Path.cwd())[recognise(files[0], settings)].parse(files)


def rows(*contents, **options):
    counts = parse(*contents, **options).counts
    return [
        (region, str(day), cases, tests)
        for region, day, cases, tests in counts.select("region", "date", "cases", "tests").rows()
    ]


def column(name, *contents, **options):
    return parse(*contents, **options).counts[name].to_list()


def refusal(*contents, **options):
    with pytest.raises(InputError) as caught:
        parse(*contents, **options)
    return str(caught.value)


def mentions(message, *parts):
    return all(part in message for part in parts)


def on_days(*offsets, region="US-NY", values="5,100"):
    """A file with a row so many days after 2021-01-01."""
    days = (date(2021, 1, 1) + timedelta(days=offset) for offset in offsets)
    return HEADER + "".join(f"{region},{day},{values}\n" for day in days)


def series(length=30, *, start=date(2021, 1, 1), step=1, regions=("CA-MB", "US-OH"), mean=300):
    """Seeded rows of region, date, cases and tests, in the order that `rows` gives them."""
    random = np.random.default_rng(length)
    return [
        (region, str(start + timedelta(n * step)), cases, cases + int(random.poisson(mean * 9)))
        for region in regions
        for n in range(length)
        for cases in [int(random.poisson(mean))]
    ]


def as_csv(header, lines):
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(lines)
    return header.rstrip("\n") + "\n" + text.getvalue()
