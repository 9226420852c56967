"""Reads a written page back, as a reader or a crawler would."""

from dataclasses import replace
from html.parser import HTMLParser

from briefs.settings import BriefSettings
from briefs.site import write_site
from surveillance.tables.declaration import stamp
from surveillance.tables.stored import STORED
from tests.briefs.nights import frame

INLINE = {"a", "b", "strong", "span"}


class Page(HTMLParser):
    """`text` is what the page says; `elements` is each start tag with its attributes."""

    def __init__(self, html):
        super().__init__()
        self.elements, self._words = [], []
        self.feed(html)
        self.text = " ".join("".join(self._words).split())

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))
        self._words.append("" if tag in INLINE else " ")

    def handle_endtag(self, tag):
        self._words.append("" if tag in INLINE else " ")

    def handle_data(self, data):
        if self.cdata_elem not in ("script", "style"):
            self._words.append(data)

    def values(self, attribute):
        return [attrs[attribute] for _, attrs in self.elements if attribute in attrs]

    def count(self, tag):
        return sum(name == tag for name, _ in self.elements)


def read(path):
    return Page(path.read_text(encoding="utf-8"))


def front_page(night, folder):
    write_site(night, folder, [], BriefSettings())
    return read(folder / "index.html")


def region_page(night, region, folder, **settings):
    write_site(night, folder, [], BriefSettings(**settings))
    return read(folder / "regions" / f"{region}.html")


def with_tables(night, **rows):
    """The night's results, with rows as dicts for tables that a `Night` has no field for."""
    more = {name: stamp(frame(STORED[name], *own), night.pathogen) for name, own in rows.items()}

    def excerpt(wanted):
        return wanted.of(more[wanted.table]) if wanted.table in more else night.results.read(wanted)

    return replace(night.results, read=excerpt, kept={})
