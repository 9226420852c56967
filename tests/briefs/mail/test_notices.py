from datetime import date

import pytest

from briefs.mail.notices import correction_letter, operator_letter

AS_OF = date(2021, 3, 7)


@pytest.mark.parametrize(("failed", "words"), [(True, "failed"), (False, "with problems")])
def test_the_operator_gets_each_cause_with_its_next_step(failed, words):
    problems = [("The disk is <full>.", "Free some space."), ("ctp gave 500.", "Wait a night.")]
    letter = operator_letter(AS_OF, failed, problems, simulated=True)
    assert letter.subject.startswith("[Simulated] Undercount: the night of 2021-03-07")
    assert letter.subject.endswith(words)
    places = [letter.text.index(text) for problem in problems for text in problem]
    assert places == sorted(places)
    assert ("Nothing was published" in letter.text) is failed


@pytest.mark.parametrize(
    ("standing", "words"),
    [(None, "No other brief"), (AS_OF, "Another version"), (date(2021, 3, 6), "of 6 March 2021")],
)
def test_a_correction_says_why_and_what_stands(standing, words):
    letter = correction_letter("Health", AS_OF, "Wrong {file}\nBcc: x", standing, simulated=False)
    assert letter.subject == "Health: correction, the brief of 7 Mar 2021 is retracted"
    assert "Reason: Wrong {file} Bcc: x" in letter.text
    assert words in letter.text
