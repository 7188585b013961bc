"""The first sheet of an XLSX workbook as CSV, so that one reader serves both."""

import csv
import datetime as dt
import io
import warnings
import zipfile

from mechanism import limits
from mechanism.errors import InputError
from mechanism.wording import gettext as _

ZIP_SIGNATURE = b"PK\x03\x04"
MOST_COLUMNS = 100  # further ones are passed over, like any column that is not asked for
MOST_ROWS = 1_048_576  # a spreadsheet's own limit


def workbook_as_csv(data: bytes, source: str) -> bytes:
    import openpyxl  # noqa: PLC0415 (slow to load, and seldom needed; it parses through defusedxml)

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
            # zipfile reads no more than a member's stated size, so a bomb cannot lie its way past this.
            limits.MAX_WORKBOOK_BYTES.check(sum(member.file_size for member in archive.infolist()), source)
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheet = next(sheet for sheet in book.worksheets if sheet.sheet_state == "visible")
            sheet.reset_dimensions()  # programs often state them wrongly
            for row in sheet.iter_rows(max_row=MOST_ROWS, values_only=True):
                writer.writerow(map(_as_text, row[:MOST_COLUMNS]))
                limits.MAX_WORKBOOK_BYTES.check(text.tell(), source)  # many cells can share one long string
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in any number of ways
        cause = _("this is not a workbook that can be read. Save it as XLSX or CSV.")
        raise InputError(f"{source}: {cause}") from error
    return text.getvalue().encode()


def _as_text(value: object) -> str:
    match value:
        case None:
            return ""
        case float() if value.is_integer():
            return str(int(value))
        case dt.datetime() if value.year <= 1900:  # 24:00, which a spreadsheet holds as the start of its first day
            return value.time().isoformat()
        case dt.timedelta():
            return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return str(value)
