"""An XML file as a tree whose tags are in lower case and have no namespace."""

import math
import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from fastwave._core.errors import InputError
from fastwave.formats.checks import check_depth, truncated
from fastwave.formats.text.decoding import open_text

ENTITIES = "declares XML entities, which are never expanded. Export it again without them."
_HEAD_CHARS = 1 << 16


class _Builder(TreeBuilder):
    depth = count = 0

    def start(self, tag: str, attrs: Any) -> Element:
        self.depth, self.count = self.depth + 1, self.count + 1
        check_depth(self.depth, self.count)
        return super().start(tag.rpartition("}")[2].lower(), attrs)

    def end(self, tag: str) -> Element:
        self.depth -= 1
        return super().end(tag.rpartition("}")[2].lower())


def root_tag(path: Path) -> str:
    """Return the first tag, from the start of the file alone."""
    with open_text(path) as file:
        head = re.sub(r"(?s)<!--.*?(?:-->|$)", "", file.read(_HEAD_CHARS))
    match = re.search(r"<(?:\w+:)?(\w+)", head)
    return match[1].lower() if match else ""


def parse(path: Path) -> Element:
    """Parse the text as it is encoded: a file that was saved again often declares otherwise."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import XMLParser

    parser = XMLParser(target=_Builder())
    parser.parser.specified_attributes = True  # a DTD's defaults would be copied to every element
    try:
        with open_text(path) as file:
            text = file.read(_HEAD_CHARS).lstrip()
            while text:
                parser.feed(re.sub("[\udc80-\udcff]", "?", text))
                text = file.read(1 << 22)
        return parser.close()
    except DefusedXmlException:
        raise InputError(ENTITIES) from None
    except ParseError as error:
        raise truncated(f"it is not well-formed XML ({error})") from None


def number(text: str | None, what: str) -> float:
    """Return the number that an element or an attribute must hold."""
    try:
        value = float((text or "").replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise truncated(f"its {what} is missing or no number")
    return value
