"""The short letters: to the operator, that data have stopped, and that a run was retracted."""

import html
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from briefs.mail.message import Letter
from briefs.rendering import render
from surveillance.wording.catalogue import LANGUAGES, language, speaking
from surveillance.wording.messages import say, tell
from surveillance.wording.text import one_line

BANNER = "margin:0;padding:12px;background:#fff3cd;color:#1b1b1b;font:15px/1.5 Arial,sans-serif"


def operator_letter(
    as_of: date,
    failed: bool,
    problems: Sequence[tuple[str, str]],
    simulated: bool,
    killed: bool = False,
) -> Letter:
    """Tell the operator of a failed or degraded night. Each problem is a cause and a next step."""
    outcome = "was killed" if killed else "failed" if failed else "was published with problems"
    return Letter(
        subject=_labelled(f"Undercount: the night of {as_of} {outcome}", simulated),
        text=render(
            "email/operator.txt",
            as_of=as_of,
            failed=failed,
            killed=killed,
            problems=problems,
            simulated=simulated,
        ),
    )


def draft_letter(brief: Letter, waiting: int, home: Path) -> Letter:
    """A letter as its editor gets it, under a line that says how to release it."""
    command = f"undercount send --approve --home {shlex.quote(str(home))}"
    with speaking(brief.language):
        subject = tell("notice.draft_subject", subject=brief.subject)
        lines = [tell("notice.draft", waiting=waiting), command, tell("notice.draft_replaced")]
    banner = f'<p style="{BANNER}">{"<br>".join(map(html.escape, lines))}</p>'
    page = brief.html and re.sub(
        r"<body[^>]*>|\Z", lambda tag: tag[0] + banner, brief.html, count=1
    )
    return replace(brief, subject=subject, text="\n".join([*lines, "", brief.text]), html=page)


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
