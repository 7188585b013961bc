"""A run's `market/` and `result/` folders as one zip file, which `python -m mechanism verify` accepts unpacked."""

import io
import tempfile
import zipfile
from pathlib import Path

from mechanism import Market, Solution, read_market, read_result, write_market, write_result
from mechanism.arrays import Floats, Sparse

MARKET, RESULT = "market", "result"
COMPRESSION = 2  # of 9; the usual 6 takes twice as long


def pack(market: Market, solution: Solution | None = None) -> bytes:
    content = io.BytesIO()
    with (
        tempfile.TemporaryDirectory() as folder,
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=COMPRESSION) as archive,
    ):
        write_market(market, Path(folder, MARKET))
        if solution:
            write_result(solution, Path(folder, RESULT))
        for path in sorted(Path(folder).glob("*/*")):
            archive.write(path, path.relative_to(folder))
    return content.getvalue()


def unpack(content: bytes | memoryview) -> tuple[Market, Floats, Sparse]:
    """The market, its prices and its shares."""
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(io.BytesIO(content)) as archive:
        archive.extractall(folder)
        market = read_market(Path(folder, MARKET))
        return market, *read_result(market, Path(folder, RESULT))
