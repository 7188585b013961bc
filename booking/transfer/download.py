from collections.abc import Iterable
from itertools import chain

from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header

from booking.transfer.text import Row, csv_chunks


def csv_download(name: str, header: Row, rows: Iterable[Row]) -> StreamingHttpResponse:
    """With a byte-order mark, without which spreadsheets misread accents."""
    return StreamingHttpResponse(
        chain(["\ufeff"], csv_chunks(header, rows)),
        content_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": content_disposition_header(True, name)},
    )
