"""Which format a file is in. Its first bytes tell, since its name often misleads."""

import re
from enum import Enum

START_BYTES = 4096


class Format(Enum):
    """Each value is how messages speak of it."""

    WORKBOOK = "workbook"
    XML_WORKBOOK = "Excel 2003 XML workbook"
    STATA = "Stata file"
    SPSS = "SPSS file"
    R = "R file"
    PC_AXIS = "PC-Axis file"


_SIGNATURES = {
    # Before Stata 13: the release, the byte order and the type of file.
    Format.STATA: rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01",
    Format.SPSS: rb"\$FL[23]",
    Format.R: rb"RD[ABX][23]\r?\n|[XB]\n\0{0,3}[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n",
}
_TEXT_SIGNATURES = {
    Format.XML_WORKBOOK: (
        rb"(?s)(?=<).*?<(\w+:)?Workbook\s[^>]*urn:schemas-microsoft-com:office:spreadsheet"
    ),
    # A title such as TITLE="Births"; may also stand over a CSV table, so two keywords are needed.
    Format.PC_AXIS: rb'[A-Z-]+ *= *(("[^"]*"[\s,]*)+|\w+);\s*[A-Z-]+(\[[\w-]+\])? *=',
}


def format_of(start: bytes) -> Format | None:
    """None for plain text, and for what is not known."""
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")  # UTF-8 or UTF-16.
    for signatures, content in ((_SIGNATURES, start), (_TEXT_SIGNATURES, text)):
        for file_format, signature in signatures.items():
            if re.match(signature, content):
                return file_format
    return None
