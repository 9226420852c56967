"""A chart as an opaque PNG, since mail programs show no SVG."""

import io
import math
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import pairwise

from PIL import Image, ImageDraw, ImageFont

from briefs.graphics.chart import Chart, rule_label, season_name
from briefs.graphics.plotting import HEIGHT, WIDTH, axis_label
from surveillance.tables.verdicts import LEVELS
from surveillance.wording.dates import date_as
from surveillance.wording.messages import tell
from surveillance.wording.text import capitalised

# In pixels at twice the size shown, for sharp screens. Lettering is large, as phones halve it.
SIZE = 1136, 560
LEFT, TOP, RIGHT, BOTTOM = 132, 70, 1120, 505
LETTERING = 30
# Pillow's lines have hard edges, so the picture is drawn this much larger and then reduced.
OVERSAMPLE = 2
INK, MUTED, RULE, NOWCAST = "#1b1f24", "#565d66", "#dcdfe3", "#a63410"
LEVEL_FILLS = dict(
    zip(LEVELS, ("#ffffff", "#f6f4fb", "#ece9f6", "#dfdaf0", "#cfc7e8"), strict=True)
)
AREAS = {"band": "#d9d4ec", "fan": "#cfe2f3", "inner_fan": "#9cc3e6", "spread": "#f7c9a9"}
# Colour, width, and the length of a dash or 0.
STROKES = {
    "oldest": ("#858c94", 3, 4),
    "older": ("#858c94", 3, 12),
    "last": ("#6d747c", 3, 0),
    "doubtful": (INK, 4, 6),
    "nowcast": (NOWCAST, 5, 7),
    "forecast": ("#17508f", 4, 10),
    "line": (INK, 6, 0),
}
FONTS = ("LiberationSans-Regular.ttf", "Arial.ttf", "arial.ttf", "DejaVuSans.ttf")

Point = tuple[float, float]


def as_png(chart: Chart) -> bytes:
    """The chart, labelled in the language being spoken."""
    image = Image.new("RGB", (SIZE[0] * OVERSAMPLE, SIZE[1] * OVERSAMPLE), "white")
    pen = ImageDraw.Draw(image)
    _background(pen, chart)
    for style, fill in AREAS.items():
        for outline in _runs(chart.paths.get(style, "")):
            pen.polygon(outline, fill)
    for bar in re.findall(r"M(\d+) \d+V(\d+)H(\d+)", chart.paths.get("bars", "")):
        left, top, right = map(int, bar)
        pen.rectangle([_at(left / WIDTH, top / HEIGHT), _at(right / WIDTH, 1)], "#c3c9d0")
    for style in STROKES:
        for run in _runs(chart.paths.get(style, "")):
            _stroke(pen, run, style)
    for position, names in chart.rules:
        pen.line([_at(0, position / 100), _at(1, position / 100)], INK, 2 * OVERSAMPLE)
        _write(pen, _at(0.005, position / 100 - 0.015), rule_label(names), "ls")
    if chart.nowcast:
        x, *heights = chart.nowcast
        value, *limits = (_at(x / 100, y / 100) for y in heights)
        pen.line(limits, NOWCAST, 3 * OVERSAMPLE)
        pen.circle(value, 9 * OVERSAMPLE, "white", NOWCAST, 4 * OVERSAMPLE)
    if chart.end:
        pen.circle(_at(chart.end[0] / 100, chart.end[1] / 100), 8 * OVERSAMPLE, INK)
    _legend(pen, chart)
    file = io.BytesIO()
    image.reduce(OVERSAMPLE).save(file, "PNG")
    return file.getvalue()


def _background(pen: ImageDraw.ImageDraw, chart: Chart) -> None:
    for level, top, height in chart.levels:
        pen.rectangle([_at(0, top / 100), _at(1, (top + height) / 100)], LEVEL_FILLS[level])
    for position, value in chart.values:
        if not chart.levels or not value:
            pen.line([_at(0, position / 100), _at(1, position / 100)], RULE if value else MUTED, 3)
        _write(pen, _at(-0.012, position / 100), axis_label(value, chart.share), "rm")
    for level, top, height in chart.levels:
        if height / 100 * (BOTTOM - TOP) >= LETTERING:
            name = capitalised(tell(f"level.{level}"))
            _write(pen, _at(0.992, (top + height / 2) / 100), name, "rm")
    for tick in chart.dates:
        _write(pen, _at(tick.position / 100, 1.07), date_as(tick.day, tick.pattern), "mm")


def _legend(pen: ImageDraw.ImageDraw, chart: Chart) -> None:
    entries = [(style, season_name(year)) for style, year in chart.seasons]
    entries = entries or [("line", tell("chart.screened"))]
    entries += [("nowcast", tell("chart.nowcast"))] * bool(chart.nowcast)
    entries += [("forecast", tell("chart.forecast"))] * ("fan" in chart.paths)
    x, y, sample = 8.0 * OVERSAMPLE, 26 * OVERSAMPLE, 28 * OVERSAMPLE
    for style, words in entries:
        _stroke(pen, [(x, y), (x + sample, y)], style)
        x += 1.7 * sample + _write(pen, (x + 1.2 * sample, y), words, "lm")


def _stroke(pen: ImageDraw.ImageDraw, points: list[Point], style: str) -> None:
    colour, width, dash = STROKES[style]
    if not dash:
        pen.line(points, colour, width * OVERSAMPLE, joint="curve")
        return
    travelled = 0
    for start, end in pairwise(points):
        steps = math.ceil(math.dist(start, end) / OVERSAMPLE)
        for step in range(steps):
            travelled += 1
            if travelled % (dash + 8) < dash:
                x, y = (a + (b - a) * step / steps for a, b in zip(start, end, strict=True))
                pen.circle((x, y), width * OVERSAMPLE / 2, colour)


def _runs(path: str) -> Iterator[list[Point]]:
    """The pieces of a `Plot`'s line or band."""
    for piece in path.split("M")[1:]:
        pairs = re.findall(r"(\d+),(\d+)", piece)
        yield [_at(int(x) / WIDTH, int(y) / HEIGHT) for x, y in pairs]


def _at(across: float, down: float) -> Point:
    x, y = LEFT + across * (RIGHT - LEFT), TOP + down * (BOTTOM - TOP)
    return x * OVERSAMPLE, y * OVERSAMPLE


def _write(pen: ImageDraw.ImageDraw, at: Point, words: str, anchor: str) -> float:
    """Write the words, and return their width."""
    font, has_accents = _font()
    words = " ".join(words.split())
    if not has_accents:
        plain = unicodedata.normalize("NFKD", words.replace("–", "-"))
        words = plain.encode("ascii", "ignore").decode()
    pen.text(at, words, MUTED, font, anchor)
    return pen.textlength(words, font)


@cache
def _font() -> tuple[ImageFont.FreeTypeFont | ImageFont.ImageFont, bool]:
    """One of the system's fonts, or else Pillow's own, which has no accents."""
    for name in FONTS:
        with suppress(OSError):
            return ImageFont.truetype(name, LETTERING * OVERSAMPLE), True
    return ImageFont.load_default(LETTERING * OVERSAMPLE), False
