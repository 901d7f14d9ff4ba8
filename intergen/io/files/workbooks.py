"""The sheets of any file that is not plain text, from the module that knows its format."""

from intergen.io.files.archives import File
from intergen.io.files.formats import Format
from intergen.io.files.pc_axis import pc_axis_sheet
from intergen.io.files.r_data import r_sheets
from intergen.io.files.sheet import Sheet
from intergen.io.files.spreadsheets import spreadsheet_sheets
from intergen.io.files.stata_spss import labelled_sheet
from intergen.io.files.xml_workbooks import xml_sheets


def workbook_sheets(file: File, hidden: bool) -> list[Sheet]:
    match file.format:
        case Format.XML_WORKBOOK:
            return xml_sheets(file, hidden)
        case Format.STATA | Format.SPSS:
            return [labelled_sheet(file)]
        case Format.R:
            return r_sheets(file)
        case Format.PC_AXIS:
            return [pc_axis_sheet(file)]
        case _:
            return spreadsheet_sheets(file, hidden)
