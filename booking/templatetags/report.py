from django import template
from django.utils.html import format_html_join

from booking.report.tables import Line, Table

register = template.Library()


@register.simple_tag
def report_cells(table: Table, line: Line) -> str:
    cells = ([column.written(value)] for column, value in zip(table.columns, line.values, strict=True))
    return format_html_join("", "<td>{}</td>", cells)


@register.inclusion_tag("console/report_chart.html")
def report_chart(table: Table) -> dict[str, object]:
    bars = [
        (line.label, value, table.charted.written(value)) for line, value in zip(table.lines, table.bars, strict=True)
    ]
    return {"title": table.charted.title, "bars": bars, "most": 1 if table.charted.kind == "share" else max(table.bars)}
