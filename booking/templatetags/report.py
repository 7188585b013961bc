from django import template
from django.utils.formats import number_format
from django.utils.html import format_html_join

from booking import wording
from booking.report.tables import Column, Line, Table

register = template.Library()


def _written(column: Column, value: float | None) -> str:
    if value is None:
        return "–"
    if column.kind == "share":
        return wording.percent(value)
    return (
        number_format(round(value, 2), 2, force_grouping=True) if column.kind == "mean" else wording.number(int(value))
    )


@register.simple_tag
def report_cells(table: Table, line: Line) -> str:
    cells = ([_written(column, value)] for column, value in zip(table.columns, line.values, strict=True))
    return format_html_join("", "<td>{}</td>", cells)


@register.inclusion_tag("console/report_chart.html")
def report_chart(table: Table) -> dict[str, object]:
    bars = [
        (line.label, value, _written(table.charted, value)) for line, value in zip(table.lines, table.bars, strict=True)
    ]
    return {"title": table.charted.title, "bars": bars, "most": 1 if table.charted.kind == "share" else max(table.bars)}
