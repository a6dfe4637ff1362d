"""The spellings of a date and a time of day. A shape is a cell with every digit written as 0."""

import re
from dataclasses import dataclass, field

from services.clocks import zones
from services.uploads.reader.months import THAI, folded, in_english, is_weekday, month_of
from services.uploads.reader.stamps import BUDDHIST

Span = tuple[int, int]  # a run of a cell's digits, counting digits only

_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2}
_ZONES |= {"eet": 2, "eest": 3, "msk": 3, "hkt": 8, "sgt": 8, "jst": 9, "kst": 9, "aest": 10, "aedt": 11}
_ZONES |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_MORNING = ("a", "上午", "午前", "오전")
_ZONE = (
    rf"(?: ?(?P<zone>{'|'.join(_ZONES)}|cst|ist|et|ct|pt|uhr|h)\b)?"
    r"(?: ?(?P<sign>[-+])(?P<offset_hours>00?)(?::?(?P<offset_minutes>00))?(?!0))?"
    r"(?: ?\([a-z ]+\)| ?[\[(]?(?P<place>[a-z]+/[a-z_/-]+)[\])]?| utc)?"
)
_CLOCKS = [
    re.compile(pattern + _ZONE)
    for pattern in (
        # A colon or a D after the date, as statistics packages and tick databases write it.
        r"(?:(?<=[a-z]0000):|(?<=[a-z]00):|(?<=0000[-.]00[-.]00)d)(?P<hour>00):(?P<minute>00):(?P<second>00)"
        r"(?:\.(?P<fraction>0{1,9}))?$",
        r"(?<= )(?P<hour>00?)\.(?P<minute>00)\.(?P<second>00)(?:[.,](?P<fraction>0{1,9}))? ?(?P<half>[ap]m)\b",
        r"(?:(?P<half_before>上午|下午|午前|午後|오전|오후) ?)?"
        r"(?<![0+])(?<!0000-00-00-)(?P<hour>00?)(?::|h|[時时시] ?)(?P<minute>00?)(?!0)"
        r"(?:(?::|[分분] ?)(?P<second>00?)(?!0)(?:[.,:](?P<fraction>0{1,12}))?)?[分분秒초]?"
        r"(?: ?(?P<half>[ap]\.? ?m)\b\.?)?",
        r"(?<= )(?P<hour>00?) ?(?P<half>[ap]\.?m)\b\.?",
        r"(?<=0{8})[ t_-](?P<hour>00)(?P<minute>00)(?:(?P<second>00)\.?(?P<fraction>0{1,9})?)?(?!0)",
        r"(?<=[-./]0000 |00[-./]00[ t])(?P<hour>00?)[.-](?P<minute>00)(?:[.-](?P<second>00))?$",
        r"(?<=0000-00-00[ t])(?P<hour>00)(?!0)",
        r"(?<=0000-00-00)(?=z|[-+]00:00)",
    )
]
CLOCK_FIELDS = ("hour", "minute", "second", "fraction", "offset_hours", "offset_minutes")
_FILLER = {"t", "de", "del", "of", "at", "st", "nd", "rd", "th", "er", "г", "года", "r", "kl", "um", "a", "den"}
_UNITS = {"年": "year", "년": "year", "月": "month", "월": "month", "日": "day", "일": "day"}
# Year 0 of the Japanese eras, and of Taiwan's calendar.
_ERAS = {"s": 1925, "h": 1988, "r": 2018, "昭和": 1925, "平成": 1988, "令和": 2018}
_MINGUO = 1911
_PERIODS = [
    re.compile(pattern)
    for pattern in (
        r"(?P<year>0000)[-/ :.]?[qtk](?P<quarter>0)",
        r"[qtk](?P<quarter>0)[-/ ']+(?P<year>0000|00)",
        r"(?P<quarter>0)[qt][-/ ']?(?P<year>0000|00)",
        r"(?P<year>0000)[年년] ?第?(?P<quarter>0) ?(?:季度?|四半期|분기)",
        r"(?P<year>0000)[- ]?[hs](?P<semester>0)",
        r"(?P<year>0000)[- ]?m(?P<month>00?)(?:d(?P<day>00))?",
        r"(?P<year>0000)[- ]?w(?P<week>00?)",
        r"(?P<year>0000)[年년]",
        r"(?P<year>0000)(?P<month>00)(?P<day>00)",
        r"(?P<year>0000)[-/](?P<month>00?)",
        r"(?P<month>00?)[-/](?P<year>0000)",
        r"(?P<either>00?)/(?P<year>00)",  # 01/19, or 19/01
        r"(?P<either>00)-(?P<year>00)",
        # A week or a month given by its two ends goes under the last.
        r"0000-00-00/(?P<year>0000)-(?P<month>00)-(?P<day>00)",
    )
]
# A quarter or a month, as the whole column decides. A spreadsheet adds :00, and a day may stand there too.
_COLONS = re.compile(r"(?P<year>0000):(?P<period>00?)(?::(?P<day>00))?")
_NUMERALS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_ROMAN = re.compile(r"0000[-/ :.]+[qt]?([ivx]+)|[qt]?([ivx]+)[-/ :.]+0000")


@dataclass
class TimeShape:
    """Where each field's digits are. `first`, `middle` and `last` are a date whose order the whole column decides."""

    fields: dict[str, Span] = field(default_factory=dict)
    month: int | None = None  # when it is named
    period: int | None = None  # when it is a Roman numeral
    era: int = 0
    afternoon: bool | None = None
    zone_hours: int | None = None
    offset_sign: int = 0
    zone: str | None = None
    unclear_zone: str | None = None

    @property
    def dated(self) -> bool:
        return "year" in self.fields or "last" in self.fields


def time_shape(shape: str) -> TimeShape | None:
    text = in_english(folded(shape)).replace("−", "-").removeprefix("'")
    if text.count("0") != shape.count("0"):
        return None
    if len(ends := re.split(" (?:[-–]|to) ", text)) == 2 and (interval := _interval(*ends)):
        return interval
    if match := _COLONS.fullmatch(text):
        return TimeShape({name: _span(text, match, name) for name, part in match.groupdict().items() if part})
    if (match := _ROMAN.fullmatch(text)) and (numeral := match[1] or match[2]) in _NUMERALS:
        return TimeShape({"year": (0, 4)}, period=_NUMERALS.index(numeral) + 1)
    found = TimeShape()
    date = _take_clock(text, found)
    if not date.strip(" t_"):
        return found if "hour" in found.fields else None
    for pattern in _PERIODS:
        if match := pattern.fullmatch(date.rstrip(" t_")):
            found.fields |= {name: _span(text, match, name) for name, part in match.groupdict().items() if part}
            return found
    return found if _take_date(text, date, found) else None


def _interval(start: str, end: str) -> TimeShape | None:
    """Hours go under their start, and days under the last."""
    first, last = time_shape(start), time_shape(end)
    if not (first and last and first.dated):
        return None
    if "hour" in first.fields:
        return first if "hour" in last.fields and (last.dated or first.zone_hours is None) else None
    skipped = start.count("0")
    last.fields = {name: (begin + skipped, stop + skipped) for name, (begin, stop) in last.fields.items()}
    return last if last.dated else None


def _span(text: str, match: re.Match[str], group: str | int = 0) -> Span:
    return text.count("0", 0, match.start(group)), text.count("0", 0, match.end(group))


def _take_clock(text: str, found: TimeShape) -> str:
    """Note the time of day and the zone, and give the text with those blanked out."""
    match = next(filter(None, (pattern.search(text) for pattern in _CLOCKS)), None)
    if not match:
        return text
    parts = match.groupdict()
    found.fields |= {name: _span(text, match, name) for name in CLOCK_FIELDS if parts.get(name)}
    if half := parts.get("half") or parts.get("half_before"):
        found.afternoon = not half.startswith(_MORNING)
    found.zone_hours = _ZONES.get(parts["zone"])
    # EST gives an offset, but does not say whose clock it is. ET and CDT do.
    found.zone = zones.named(parts["place"] or (parts["zone"] if parts["zone"] in ("et", "ct", "pt", "cdt") else ""))
    found.unclear_zone = parts["zone"].upper() if parts["zone"] in ("cst", "ist") else None
    if parts["sign"]:
        found.zone_hours, found.offset_sign = 0, -1 if parts["sign"] == "-" else 1
    return text[: match.start()] + " " * len(match[0]) + text[match.end() :]


def _take_date(text: str, date: str, found: TimeShape) -> bool:
    if re.search(r"[^\w\s\-/.,'()]", date):
        return False
    numbers = [_span(text, match) for match in re.finditer("0+", date)]
    sizes = [end - start for start, end in numbers]
    if not 1 <= len(numbers) <= 3:
        return False
    # 2024年1月2日(火): the weekday's sign can be that of a month or a day.
    words = re.findall(r"[^\W\d_]+", re.sub(r"\(\w{1,3}\)|[星週周]期?\w|\w[曜요][日일]", "", date))
    if words and words[0] in _ERAS and date.startswith(words[0]) and len(numbers) == 3:
        found.era = _ERAS[words.pop(0)]
    elif sizes[0] == 3 and len(numbers) == 3 and ("/" in date or "年" in date):
        found.era = _MINGUO
    units = [_UNITS[word] for word in words if word in _UNITS]
    # The last month's name counts: in "mar 2 ene 2024" the first is a Tuesday.
    others = [word for word in words if word not in _UNITS and word not in _FILLER and word != THAI]
    named = next((word for word in reversed(others) if month_of(word)), None)
    if named:
        others.remove(named)
        found.month = month_of(named)
    if not all(map(is_weekday, others)):
        return False
    order = _order(sizes, date, named=bool(named), year_first=bool(found.era) or units[:1] == ["year"])
    if order is None:
        return False
    found.fields |= dict(zip(order, numbers, strict=True))
    if THAI in words and sizes[order.index("year")] == 2:
        found.era = 2500 - BUDDHIST
    return True


def _order(sizes: list[int], date: str, named: bool, year_first: bool) -> tuple[str, ...] | None:
    short = [size <= 2 for size in sizes]
    if named:
        if sizes in ([2], [4]):
            return ("year",)
        if len(sizes) == 2 and short[0] and sizes[1] in (2, 4):
            return ("day", "year")
        return ("year", "day") if len(sizes) == 2 and sizes[0] == 4 and short[1] else None
    if year_first:
        return ("year", "month", "day")[: len(sizes)] if sizes[0] <= 4 and all(short[1:]) else None
    # The same mark must stand twice, or two cells that share a separator would pass for a date.
    if len(sizes) != 3 or not re.fullmatch(r"[^0]*0+([-/._ ]) ?0+\1 ?0+[^0]*", date):
        return None
    if sizes[0] == 4 and all(short[1:]):
        return ("year", "month", "day")
    spaced = re.search("0 0", date)
    return ("first", "middle", "last") if all(short[:2]) and sizes[2] in ((4,) if spaced else (2, 4)) else None
