"""Dates as people type them, as days since 1970."""

import re
from collections.abc import Iterable
from datetime import datetime

from fecund.runtime.data.cells import MONTHS
from fecund.runtime.errors import InputError

ORDERS = ("dmy", "mdy")
_TIME = r"(?:[ T]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
_TIME += r" ?(?P<half>[ap]m)?(?P<zone>z|[+-]\d\d:?\d\d)?)?"
_NAME = r"(?P<name>[a-zä]{3,9})\.?"
_FORMS = [
    re.compile(form + _TIME, re.IGNORECASE)
    for form in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4})",  # Nobody who writes points puts the month first.
        r"(?P<first>\d\d?)[-/](?P<other>\d\d?)[-/](?P<year>\d{4}|\d\d)",
        rf"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?{_NAME}[-/, ]*(?P<year>\d{{4}}|\d\d)",
        rf"{_NAME}[-/ ](?P<day>\d\d?)(?:st|nd|rd|th)?[-/, ]+(?P<year>\d{{4}})",
    )
]


def _parts(text: str) -> dict[str, str] | None:
    match = next((match for form in _FORMS if (match := form.fullmatch(text))), None)
    if match is None:
        return None
    parts = {name: value for name, value in match.groupdict().items() if value}
    if "name" in parts:
        months = [str(number) for number, name in enumerate(MONTHS, 1) if re.match(name, parts["name"], re.I)]
        return parts | {"month": months[0]} if months else None
    return parts


def is_date(text: str) -> bool:
    return _parts(text) is not None


def is_whole_date(text: str) -> bool:
    """Whether it is a date with a year of four digits."""
    return len((_parts(text) or {}).get("year", "")) == 4


def order_of(texts: Iterable[str]) -> str | None:
    """Return the order of day and month that some of `texts` can only be read in, if all agree."""
    pairs = [(int(p["first"]), int(p["other"])) for text in texts if (p := _parts(text)) and "first" in p]
    orders = {order for pair in pairs for order, day in zip(ORDERS, pair, strict=True) if day > 12}
    if len(orders) > 1:
        raise InputError("some dates have the day first and others the month. Write them as year-month-day.")
    return orders.pop() if orders else None


def days(text: str, order: str | None) -> float:
    if (parts := _parts(text)) is None:
        raise InputError(f"'{text[:60]}' is not a date.")
    if len(parts["year"]) < 4:
        raise InputError(f"'{text}' does not give the century. Write the year in four digits.")
    if "first" in parts:
        if order is None and int(parts["first"]) != int(parts["other"]):
            raise InputError(f"'{text}' may have the day or the month first. Say which: --dates dmy or --dates mdy.")
        parts["day"], parts["month"] = (parts["first"], parts["other"])[:: -1 if order == "mdy" else 1]
    hour, zone = int(parts.get("hour", 0)), parts.get("zone", "z").lower().replace(":", "").replace("z", "+0000")
    hour = hour % 12 + 12 * (parts["half"].lower() == "pm") if "half" in parts else hour
    year, month, day = (int(parts[name]) for name in ("year", "month", "day"))
    try:
        moment = datetime(year, month, day, hour, int(parts.get("minute", 0)))
    except ValueError as error:
        raise InputError(f"'{text}' is not a date: {error}.") from None
    ahead = int(f"{zone[0]}1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:]))
    return ((moment - datetime(1970, 1, 1)).total_seconds() + float(parts.get("second", 0)) - ahead) / 86400
