"""The report in a few sentences. They are read from its tables, so the public ones tell no more than those do."""

from collections.abc import Iterator, Sequence

from django.utils.translation import gettext as _

from booking.report.tables import SERVED, USE, VISITS, Column, Table


def summary(tables: Sequence[Table]) -> Iterator[str]:
    by_key = {table.key: table for table in tables}
    if share := _overall(by_key["beaches"], USE):
        yield _("%(share)s of the places were used.") % {"share": share}
    if share := _overall(by_key["sizes"], SERVED):
        yield _("%(share)s of households had a permit.") % {"share": share}
    ranges = {
        "districts": _("By district, visits a person ran from %(least)s to %(most)s."),
        "groups": _("By group, visits a person ran from %(least)s to %(most)s."),
        "sizes": _("By household size, visits a person ran from %(least)s to %(most)s."),
        "habits": _("Between early and late bookers, visits a person ran from %(least)s to %(most)s."),
    }
    for key, sentence in ranges.items():
        table = by_key[key]
        visits = sorted(zip(table.bars, (line.label for line in table.lines), strict=True))
        if len(visits) > 1 and visits[-1][0]:
            least, most = (f"{VISITS.written(value)} ({label})" for value, label in (visits[0], visits[-1]))
            yield sentence % {"least": least, "most": most}


def _overall(table: Table, column: Column) -> str:
    whole = table.total or next(iter(table.lines), None)
    value = whole.values[table.columns.index(column)] if whole else None
    return "" if value is None else column.written(value)
