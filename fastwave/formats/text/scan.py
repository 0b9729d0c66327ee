"""The kernel that turns plain rows of text into numbers. It leaves every odd row to Python.

The text always ends in a line feed, and no loop here passes one, so none checks for the end.
"""

import math

import numpy as np

from fastwave._jit.compiler import inline, kernel

#: What a column holds.
SKIP, NUMBER, CLOCK, TAG = range(4)
#: What a line turns out to be.
PLAIN, ODD, EMPTY, OTHER_STREAM = range(4)

_TAB, _NEWLINE, _SPACE, _BANG, _HASH, _PLUS, _COMMA, _MINUS, _DOT, _SLASH = b"\t\n !#+,-./"
_ZERO, _COLON, _A, _D, _E, _M, _N, _P = b"0:ademnp"
_LOWER = 32  # the bit that tells a letter's cases apart
_POWERS = np.array([float(f"1e{power}") for power in range(309)])


@inline
def _digits(text: np.ndarray, i: int) -> tuple[int, int]:
    """The whole number at `i`, which wraps round after 18 digits, and where it ends."""
    value = 0
    while _ZERO <= text[i] <= _ZERO + 9:
        value, i = value * 10 + (text[i] - _ZERO), i + 1
    return value, i


@inline
def _number(text: np.ndarray, start: int, decimal: int) -> tuple[float, int]:
    """The number at `start` and where it ends, or NaN and `start`.

    Up to 15 digits it is the nearest float, as both factors are exact. Beyond, a bit may differ.
    """
    negative = text[start] == _MINUS
    first = start + (negative | (text[start] == _PLUS))
    mantissa, i = _digits(text, first)
    count, power, value = i - first, 0, float(mantissa)
    if count > 18:  # nanoseconds since an epoch
        value = 0.0
        for at in range(first, i):
            value = value * 10 + (text[at] - _ZERO)
    if text[i] == decimal:
        i += 1
        while _ZERO <= text[i] <= _ZERO + 9:
            if value < 1e17 and 0 <= mantissa < 10**17:
                mantissa, power = mantissa * 10 + (text[i] - _ZERO), power - 1
            count, i = count + 1, i + 1
        value = float(mantissa) if power else value
    if count == 0:
        if text[first] | _LOWER == _N and text[first + 1] | _LOWER == _A:
            return math.nan, first + 2 + (text[first + 2] | _LOWER == _N)
        return math.nan, start + (text[start] == _BANG)
    if text[i] | _LOWER == _E:
        at = i + 1 + (text[i + 1] == _MINUS or text[i + 1] == _PLUS)
        exponent, end = _digits(text, at)
        if not 0 < end - at < 4:
            return math.nan, start
        power, i = power + (-exponent if text[i + 1] == _MINUS else exponent), end
    if abs(power) >= _POWERS.size:
        return math.nan, start
    value = value / _POWERS[-power] if power < 0 else value * _POWERS[power]
    return -value if negative else value, i


@inline
def _days(text: np.ndarray, start: int) -> int:
    """The days in "2 days", or from 1970 to a date that starts with its year.

    Any other date counts as none, since its day cannot be told from its month.
    """
    first = start + (text[start] == _MINUS)
    year, i = _digits(text, first)
    if text[i] == _SPACE and text[i + 1] | _LOWER == _D and text[i + 2] | _LOWER == _A:
        return -year if first > start else year
    if i - first != 4 or not _MINUS <= text[i] <= _SLASH:
        return 0
    month, i = _digits(text, i + 1)
    day = _digits(text, i + 1)[0] if _MINUS <= text[i] <= _SLASH else 0
    if not (0 < month <= 12 and 0 < day <= 31):
        return 0
    year -= month < 3  # a year that starts in March ends in its leap day
    leaps = year // 4 - year // 100 + year // 400
    return 365 * year + leaps + (153 * ((month + 9) % 12) + 2) // 5 + day - 719469


@inline
def _clock(text: np.ndarray, start: int, end: int) -> float:
    """The seconds in a time such as 1:02.5 or 2024-01-01T10:00:00.5+01:00, else NaN."""
    start += text[start] == 91  # [
    days, i = _days(text, start), start
    while i < end and text[i] != _COLON:
        i += 1
    if i == end:
        return 86400.0 * days if end - start > 5 and text[end - 4] | _LOWER == _D else math.nan
    while i > start and _ZERO <= text[i - 1] <= _ZERO + 9:
        i -= 1
    sign = -1 if i == start + 1 and text[start] == _MINUS else 1
    hours, at = _digits(text, i)
    minutes, stop = _digits(text, at + 1)
    if at == i or stop == at + 1:
        return math.nan
    seconds = 0
    if stop < end and text[stop] == _COLON:
        seconds, stop = _digits(text, stop + 1)
    elif i - start < 6 or text[stop] == _DOT or (stop < end and text[stop] == _COMMA):
        # Minutes and seconds; but after a date, hours and minutes, as spreadsheets save them.
        hours, minutes, seconds = 0, hours, minutes
    fraction = 0.0
    if stop < end and (text[stop] == _DOT or text[stop] == _COMMA or text[stop] == _COLON):
        digits, after = _digits(text, stop + 1)
        if after - stop > 18:
            return math.nan
        # After a colon stand milliseconds, which are not always padded.
        places = max(after - stop - 1, 3 if text[stop] == _COLON else 0)
        fraction, stop = digits / _POWERS[places], after
    stop += stop < end and text[stop] == _SPACE
    half = text[stop] | _LOWER
    if stop + 1 < end and half in (_A, _P) and text[stop + 1] | _LOWER in (_M, _DOT):
        hours = hours % 12 + 12 * (half == _P)
    elif stop + 2 < end and days and (text[stop] == _PLUS or text[stop] == _MINUS):
        zone, at = _digits(text, stop + 1)
        if at - stop == 3:
            zone = 100 * zone + (_digits(text, at + 1)[0] if text[at] == _COLON else 0)
        minutes -= (zone // 100 * 60 + zone % 100) * (1 if text[stop] == _PLUS else -1)
    return 86400.0 * days + sign * (3600.0 * hours + 60.0 * minutes + seconds + fraction)


@inline
def _find_tag(text: np.ndarray, start: int, end: int, tags: np.ndarray) -> int:
    """The row of `tags` that holds this text and then a line feed, or -1."""
    size = end - start
    for row in range(tags.shape[0] if size < tags.shape[1] else 0):
        same = tags[row, size] == _NEWLINE
        for i in range(size if same else 0):
            same &= text[start + i] | _LOWER == tags[row, i] | _LOWER
        if same:
            return row
    return -1


@inline
def _past_blanks(text: np.ndarray, i: int, separator: int) -> int:
    while text[i] == _SPACE or (text[i] == _TAB and separator != _TAB):
        i += 1
    return i


@kernel
def scan_rows(
    text: np.ndarray,
    marks: tuple[int, int, int],
    roles: np.ndarray,
    slots: np.ndarray,
    needed: int,
    tags: np.ndarray,
    values: np.ndarray,
    states: np.ndarray,
) -> int:
    """Fill ``values[slots[column], line]`` and ``states[line]``, and return the number of lines.

    `marks` are the separator, the quote and the decimal mark. A plain line has at least `needed`
    cells, and none with content beyond its `roles`. The value of a tag is its row in `tags`.
    """
    separator, quote, decimal = marks
    spaced = separator == _SPACE
    i = line = 0
    while i < text.size:
        column, filled, odd, other = 0, False, text[i] == _HASH, False
        while True:
            role = roles[column] if column < roles.size else SKIP
            i = _past_blanks(text, i, separator)
            quoted = text[i] == quote
            start = i = i + quoted
            if role == NUMBER:
                point = decimal if quoted or decimal != separator else _DOT
                values[slots[column], line], i = _number(text, i, point)
            else:
                stop = quote if quoted else separator
                also = _TAB if spaced and not quoted else stop
                while text[i] != stop and text[i] != also and text[i] != _NEWLINE:
                    odd |= text[i] == quote or text[i] == 0
                    i += 1
                end = i
                while end > start and text[end - 1] == _SPACE:
                    end -= 1
                odd |= column >= roles.size and end > start
                if role == CLOCK:
                    values[slots[column], line] = _clock(text, start, end)
                    odd |= end > start and math.isnan(values[slots[column], line])
                elif role == TAG:
                    values[slots[column], line] = found = _find_tag(text, start, end, tags)
                    other = found < 0
            filled |= i > start or quoted
            column += 1
            if quoted:
                odd |= text[i] != quote or (i == start and role == NUMBER)
                i += text[i] == quote
            end = i
            i = _past_blanks(text, i, separator)
            if text[i] == separator:
                i += 1
            elif text[i] == _NEWLINE or not (spaced and i > end):
                break
        odd |= text[i] != _NEWLINE or (filled and column < needed)
        while text[i] != _NEWLINE:
            filled, i = True, i + 1
        other &= column > 1  # a lone cell may mark that the leads are off
        states[line] = EMPTY if not filled else OTHER_STREAM if other else ODD if odd else PLAIN
        i, line = i + 1, line + 1
    return line
