import io
from collections.abc import Sequence
from typing import Any

from django.utils.text import Truncator
from django.utils.translation import gettext as _

from booking.report.tables import Table

FORMATS = {"count": "#,##0", "share": "0%", "mean": "0.00"}
HEADER_ROW = 5
SHEET_NAME_LENGTH = 31  # a spreadsheet's own limit


def report_workbook(tables: Sequence[Table], *, heading: str) -> bytes:
    """A sheet for each table, with its chart."""
    import openpyxl  # noqa: PLC0415 (slow to load, and seldom needed)

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for number, table in enumerate(tables, start=1):
        name = Truncator(f"{number} {str(table.title).rpartition(', ')[2]}").chars(SHEET_NAME_LENGTH)
        _fill(book.create_sheet(name), table, heading)
    book.save(content := io.BytesIO())
    return content.getvalue()


def _fill(sheet: Any, table: Table, heading: str) -> None:
    from openpyxl.chart import BarChart, Reference  # noqa: PLC0415
    from openpyxl.styles import Alignment, Font  # noqa: PLC0415

    for row, text in enumerate((table.title, heading, table.note), start=1):
        _text(sheet, row, 1, text)
    sheet["A1"].font, sheet.column_dimensions["A"].width = Font(bold=True, size=14), 28
    if not table.lines:
        _text(sheet, HEADER_ROW, 1, _("There is too little to show."))
        return
    for place, column in enumerate(table.columns, start=2):
        cell = _text(sheet, HEADER_ROW, place, column.title)
        cell.font, cell.alignment = Font(bold=True), Alignment(horizontal="right", wrap_text=True)
        sheet.column_dimensions[cell.column_letter].width = 16
    for row, line in enumerate(filter(None, [*table.lines, table.total]), start=HEADER_ROW + 1):
        _text(sheet, row, 1, line.label)
        for place, (column, value) in enumerate(zip(table.columns, line.values, strict=True), start=2):
            sheet.cell(row, place, value).number_format = FORMATS[column.kind]
    chart, last = BarChart(), HEADER_ROW + len(table.lines)
    chart.add_data(Reference(sheet, 2 + table.columns.index(table.charted), HEADER_ROW + 1, max_row=last))
    chart.set_categories(Reference(sheet, 1, HEADER_ROW + 1, max_row=last))
    chart.title, chart.legend, chart.y_axis.number_format = str(table.charted.title), None, FORMATS[table.charted.kind]
    chart.x_axis.delete = chart.y_axis.delete = False
    sheet.add_chart(chart, f"A{last + 3}")


def _text(sheet: Any, row: int, column: int, text: object) -> Any:
    """Never a formula, whatever a beach or a district is called."""
    cell = sheet.cell(row, column, "".join(each if each.isprintable() else " " for each in str(text)))
    cell.data_type = "s"
    return cell
