"""A Socrata dataset, page by page, joined into the one file that it would have been."""

import codecs
import csv
import io
import json
import re
from dataclasses import dataclass

import httpx

from sources.fetch.failures import AddressError, too_large
from sources.fetch.transfer import Visit, download
from sources.model import Remote

VERSION_HEADER = "X-SODA2-Truth-Last-Modified"
ROW_ID = ":id"
# What the service returns, without a word, to a request that sets no limit.
DEFAULT_ROWS = 1000
_DATASET_PATH = re.compile(r"/(?:resource|api/id)/[a-z0-9]{4}-[a-z0-9]{4}(?:\.csv|\.json)?/?")
_HAS_LIMIT = re.compile(r"(?i)\blimit\s+\d")


@dataclass(frozen=True)
class _Page:
    """`records` are the bytes of the rows alone. Only a CSV page has a `header`."""

    header: bytes | None
    records: bytes
    rows: int


def is_dataset(url: httpx.URL) -> bool:
    """Whether a user's own address is one that Socrata would silently cut at 1,000 rows."""
    return bool(_DATASET_PATH.fullmatch(url.path)) and "$limit" not in url.params


async def download_dataset(visit: Visit, url: httpx.URL, remote: Remote) -> bytes:
    """All rows as one JSON array or one CSV. An address's own clauses are kept."""
    if "$query" in url.params:
        return await _whole_query(visit, url)
    if remote.socrata_where and "$where" not in url.params:
        url = url.copy_set_param("$where", remote.socrata_where)
    order = url.params.get("$group") or remote.socrata_order or ROW_ID
    selections = () if "$select" in url.params else remote.socrata_selections
    # The service answers 400 to a column that it lacks, and to ordering a summary by row id.
    for asked in (*(url.copy_set_param("$select", ",".join(names)) for names in selections), url):
        try:
            return await _all_pages(visit, asked, order)
        except AddressError as error:
            if error.status != httpx.codes.BAD_REQUEST:
                raise
    return await _one_request(visit, url.copy_set_param("$limit", visit.settings.page_rows))


async def _whole_query(visit: Visit, url: httpx.URL) -> bytes:
    """No other clause may stand beside `$query`, so a longer limit has to go inside it."""
    content = (await download(visit, url)).content
    page, query = _split(content), url.params["$query"]
    if page is None or page.rows != DEFAULT_ROWS or _HAS_LIMIT.search(query):
        return content
    longer = f"{query} LIMIT {visit.settings.page_rows}"
    return await _one_request(visit, url.copy_set_param("$query", longer))


async def _one_request(visit: Visit, url: httpx.URL) -> bytes:
    content = (await download(visit, url)).content
    page = _split(content)
    if page and page.rows >= visit.settings.page_rows:
        raise AddressError(
            f"has a query that cannot be paged, and filled a page of {page.rows:,} rows; give it "
            "a limit of its own that is above its number of rows"
        )
    return content


async def _all_pages(visit: Visit, url: httpx.URL, order: str) -> bytes:
    # Ties in the address's own order would let rows move between pages.
    total_order = ",".join([*url.params.get_list("$order"), order])
    ordered = url.copy_merge_params({"$order": total_order, "$limit": visit.settings.page_rows})
    for _ in range(visit.settings.attempts):
        if (content := await _one_version(visit, ordered)) is not None:
            return content
    raise AddressError("kept changing while its pages were read")


async def _one_version(visit: Visit, url: httpx.URL) -> bytes | None:
    """None if the dataset was updated meanwhile, which shifts rows between pages."""
    skipped = int(given) if (given := url.params.get("$offset", "")).isdecimal() else 0
    first = await download(visit, url.copy_set_param("$offset", skipped))
    page = _split(first.content)
    if page is None or not page.rows:
        return first.content  # The reader will say what this is.
    pages = [page]
    versions = {first.headers.get(VERSION_HEADER)}
    # Only an empty page proves the end: a short one may be the server's own limit.
    while True:
        offset = skipped + sum(page.rows for page in pages)
        body = await download(visit, url.copy_set_param("$offset", offset))
        versions.add(body.headers.get(VERSION_HEADER))
        if len(versions - {None}) > 1:
            return None
        if body.content == first.content and len(pages) == 1:
            break  # A plain copy of the dataset, on a server that knows nothing of pages.
        page = _split(body.content)
        if page is None or not _continues(page, pages[-1]):
            raise AddressError(f"sent a page after row {offset:,} that does not continue the data")
        if not page.rows:
            break
        pages.append(page)
        if sum(len(page.records) for page in pages) > visit.settings.max_bytes:
            raise too_large(visit.settings)
    return first.content if len(pages) == 1 else _join(pages)


def _continues(page: _Page, before: _Page) -> bool:
    blank_csv = page.header == b"" and before.header is not None
    return blank_csv or (page.header == before.header and page.records != before.records)


def _split(content: bytes) -> _Page | None:
    """None for what is no page of rows, such as an error in HTML or JSON."""
    text = content.removeprefix(codecs.BOM_UTF8).strip(b"\r\n")
    opening = text.lstrip()[:1]
    if opening in (b"<", b"{"):
        return None
    try:
        if opening == b"[":
            return _Page(None, text.strip()[1:-1].strip(), len(json.loads(text)))
        header, _, records = text.partition(b"\n")
        rows = csv.reader(io.StringIO(records.decode("latin-1"), newline=""), strict=True)
        return _Page(header.rstrip(b"\r"), records, sum(1 for row in rows if row))
    except (ValueError, csv.Error):
        return None


def _join(pages: list[_Page]) -> bytes:
    records = [page.records for page in pages]
    if pages[0].header is None:
        return b"[" + b"\n,".join(records) + b"]\n"
    return b"\n".join([pages[0].header, *records, b""])
