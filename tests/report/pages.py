"""A report, read without a browser."""

import json
from base64 import b64decode
from html.parser import HTMLParser
from pathlib import Path

import numpy as np

from intergen.report.pyramids import FULL_BAR, UNKNOWN


class Report(HTMLParser):
    """The text of each section, the pictures' descriptions, the downloads and the pyramids."""

    def __init__(self, path="report.html"):
        super().__init__()
        self.sections, self.pictures, self.downloads, self.pyramids = {}, [], {}, []
        self._section, self._is_data = "header", False
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        self._is_data = attrs.get("type") == "application/json"
        if tag == "section":
            self._section = attrs["id"]
        elif tag == "img":
            self.pictures.append(attrs["alt"])
        elif "download" in attrs:
            self.downloads[attrs["download"]] = b64decode(attrs["href"].partition(",")[2])

    def handle_endtag(self, tag):
        self._is_data = False

    def handle_data(self, data):
        if self._is_data:
            self.pyramids.append(json.loads(data))
        elif self.lasttag not in ("style", "script"):
            self.sections[self._section] = self.sections.get(self._section, "") + data


def bars_of(pyramid):
    """By member, year, layer and age, in the unit of the axis."""
    codes = np.frombuffer(b64decode(pyramid["bars"]), "<u2")
    shape = (len(pyramid["scales"]), -1, len(pyramid["layers"]), len(pyramid["edges"]) - 1)
    shares = np.where(codes == UNKNOWN, np.nan, codes / FULL_BAR).reshape(shape)
    return shares * np.reshape(pyramid["scales"], (-1, 1, 1, 1))
