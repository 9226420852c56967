from datetime import date

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from surveillance.wording.catalogue import ENGLISH, LANGUAGES, speaking
from surveillance.wording.dates import long_date
from surveillance.wording.frames import messages, said
from surveillance.wording.messages import MARK, ids_in, joined, message, say
from templates import translations


def test_one_message_is_said_in_each_language():
    figure = message("figure.under", figure="x")
    both = joined([message("figure.one_in", people=1400), None, figure], "; ")
    assert (say(both), ids_in(both)) == ("1 in 1,400; under x", ["figure.one_in", "figure.under"])
    with speaking("fr"):
        assert say(both).startswith("1 ")
        assert "1,400" not in say(both)
        assert long_date(date(2021, 3, 7)).split() == ["7", "mars", "2021"]


@given(st.text() | st.sampled_from(["{first}", MARK + '{"id":"signal.cases"}']))
def test_text_in_an_argument_stays_text(text):
    assert say(message("text.and", first=text, last=text)) == f"{text} and {text}"
    column = pl.DataFrame({"text": [text]}).select(messages("text.and", first="text", last="text"))
    assert said(column.to_series()).item() == f"{text} and {text}"


@pytest.mark.parametrize("language", LANGUAGES.keys() - {ENGLISH})
def test_no_translation_is_missing_or_stale(language):
    assert list(translations.faults(language)) == []


def test_a_change_to_the_english_makes_its_translation_stale(monkeypatch):
    real = translations.sentences
    edits = {"stage.checks": ("Other words",), "stage.new": ("New words",)}
    monkeypatch.setattr(
        translations, "sentences", lambda code: real(code) | (edits if code == ENGLISH else {})
    )
    found = " ".join(translations.faults("fr"))
    assert "stage.checks is stale" in found
    assert "stage.new is missing" in found
