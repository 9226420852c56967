"""The short letters: to the operator, that data have stopped, and that a run was retracted."""

from collections.abc import Mapping, Sequence
from datetime import date

from briefs.mail.message import Letter
from briefs.rendering import render
from surveillance.wording.catalogue import LANGUAGES, language, speaking
from surveillance.wording.messages import say, tell
from surveillance.wording.text import one_line


def operator_letter(
    as_of: date, failed: bool, problems: Sequence[tuple[str, str]], simulated: bool
) -> Letter:
    """Tell the operator of a failed or degraded night. Each problem is a cause and a next step."""
    outcome = "failed" if failed else "was published with problems"
    return Letter(
        subject=_labelled(f"Undercount: the night of {as_of} {outcome}", simulated),
        text=render(
            "email/operator.txt", as_of=as_of, failed=failed, problems=problems, simulated=simulated
        ),
    )


def stopped_letter(title: str, newest: Mapping[str, date], simulated: bool) -> Letter:
    """Tell a reader that sources, given by title with their newest dates, have stopped."""
    lines = [tell("notice.stopped", source=one_line(name), day=day) for name, day in newest.items()]
    subject = tell("notice.stopped_subject", title=title, day=max(newest.values()))
    return _letter(subject, [*lines, tell("notice.stopped_meaning")], simulated)


def correction_letter(
    title: str, night: date, reason: str, standing: date | None, simulated: bool
) -> Letter:
    """Tell a reader that a night's brief is withdrawn. `standing` is the night that now counts."""
    paragraphs = _retracted(night, reason)
    if standing is None:
        paragraphs.append(tell("notice.nothing_stands"))
    else:
        kind = "notice.other_version_stands" if standing == night else "notice.standing"
        paragraphs.append(tell(kind, day=standing))
    return _letter(tell("notice.retracted_subject", title=title, day=night), paragraphs, simulated)


def retraction_page(title: str, night: date, reason: str) -> str:
    """The HTML that takes the place of a retracted brief, in every language."""
    letters = []
    for spoken in LANGUAGES:
        with speaking(spoken):
            subject = tell("notice.retracted_subject", title=title, day=night)
            letters.append(_letter(subject, _retracted(night, reason), simulated=False))
    return render("site/retracted.html", letters=letters)


def _retracted(night: date, reason: str) -> list[str]:
    why = tell("notice.retraction_reason", reason=one_line(say(reason)))
    return [tell("notice.retracted", day=night), why]


def _letter(subject: str, paragraphs: Sequence[str], simulated: bool) -> Letter:
    text = "\n\n".join([tell("notice.simulated")] * simulated + list(paragraphs)) + "\n"
    return Letter(_labelled(one_line(subject), simulated), text, language=language())


def _labelled(subject: str, simulated: bool) -> str:
    return tell("notice.simulated_subject", subject=subject) if simulated else subject
