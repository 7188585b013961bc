import numpy as np
import pytest

from mechanism import InputError, LimitError, Market, read_market, read_result, solve, write_market, write_result
from mechanism.generators import rough_market
from tests.mechanism.conftest import FILES


def contents(market):
    arrays = (market.capacity, market.budget, market.size, market.keep_value, market.utility.toarray())
    return market.goods, market.good_types, market.agents, [array.tolist() for array in arrays]


def edit(folder, name, old, new):
    text = (folder / name).read_text(encoding="utf-8")
    assert old in text
    (folder / name).write_text(text.replace(old, new), encoding="utf-8")


def test_a_clean_folder_is_read(folder):
    assert contents(read_market(folder)) == (
        ("Café Bay", "Dunes", "Kiosk"),
        ("sat", "sat", None),
        ("ann", "bob"),
        [[1.5, 1200, 2], [15, 5.25], [1, 2], [0, 0.01], [[2, 0, 0.125], [1, 0.5, 0]]],
    )


@pytest.mark.parametrize("agents", ["agent,budget\nann,1\nbob,1\n", "agent,budget,size,keep_value\nann,1,,\nbob,1\n"])
def test_size_and_keep_value_have_defaults(folder, agents):
    (folder / "agents.csv").write_text(agents)
    market = read_market(folder)
    assert (market.size.tolist(), market.keep_value.tolist()) == ([1, 1], [0, 0])


def header_changed(text, change):
    header, rest = text.split("\n", 1)
    return f"{change(header)}\n{rest}".encode()


AS_PEOPLE_SAVE_IT = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "Windows line ends": lambda text: text.replace("\n", "\r\n").encode(),
    "old Mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "semicolons": lambda text: text.replace(",", ";").encode(),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").replace("1200", "1.200").encode(),
    "thousands marks": lambda text: text.replace("1200", '"1,200"').encode(),
    "Excel's separator line": lambda text: ("sep=;\n" + text.replace(",", ";")).encode(),
    "a title and empty rows": lambda text: ("Summer, 2027\n\n" + text.replace("\n", "\n\n,,\n")).encode(),
    "spaces round cells": lambda text: text.replace(",", " , ").encode(),
    "all quoted": lambda text: "\n".join('"' + row.replace(",", '","') + '"' for row in text.splitlines()).encode(),
    "headers in title case": lambda text: header_changed(text, lambda header: header.replace("_", " ").title()),
    "another column": lambda text: text.replace("\n", ",note\n").encode(),
}


@pytest.mark.parametrize("variant", AS_PEOPLE_SAVE_IT)
def test_a_file_as_people_save_it_reads_as_the_clean_one(folder, variant):
    clean = contents(read_market(folder))
    for name, text in FILES.items():
        (folder / name).write_bytes(AS_PEOPLE_SAVE_IT[variant](text))
    assert contents(read_market(folder)) == clean


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("goods.csv", "capacity", "room", "row 1: the column 'capacity' is missing"),
        ("agents.csv", "size", "sise", "row 1: there is no column 'sise'. Is it 'size'?"),
        ("agents.csv", "size", "Budget", "row 1: the column 'budget' appears more than once"),
        ("goods.csv", "Kiosk", "Dunes", "row 4, column 'good': 'Dunes' is a duplicate of row 3"),
        ("agents.csv", "bob", "", "row 3, column 'agent': the name is empty"),
        ("utilities.csv", "bob,Dunes", "eve,Dunes", "row 5, column 'agent': 'eve' is not in agents.csv"),
        ("utilities.csv", "bob,Dunes", "\n\nbob,Pier", "row 7, column 'good': 'Pier' is not in goods.csv"),
        ("utilities.csv", "bob,Dunes", "ann,Kiosk", "row 5, column 'good': 'ann' with 'Kiosk' is a duplicate of row 3"),
        ("utilities.csv", "0.5", "-0.5", "row 5, column 'utility': '-0.5' is negative"),
        ("utilities.csv", "0.5", "nan", "row 5, column 'utility': 'nan' is not a finite number"),
        ("utilities.csv", "0.5", "1e999", "row 5, column 'utility': '1e999' is not a finite number"),
        ("utilities.csv", "0.5", "", "row 5, column 'utility': the cell is empty"),
        ("utilities.csv", "0.5", "0,5", "row 5: there are 4 cells under a header of 3"),
        ("utilities.csv", "0.5", '"0,5"', "row 5, column 'utility': '0,5' does not use '.' as its decimal mark"),
        ("utilities.csv", "ann,Kiosk", 'ann,"Kiosk', "row 3: unexpected end of data"),
        ("goods.csv", "1200", "lots", "row 3, column 'capacity': 'lots' is not a finite number"),
        ("agents.csv", "15", "0", "row 2, column 'budget': '0' must be above 0"),
    ],
)
def test_a_fault_is_named_by_file_row_and_cause(folder, name, old, new, message):
    edit(folder, name, old, new)
    with pytest.raises(InputError) as refusal:
        read_market(folder)
    assert str(refusal.value).startswith(f"{folder / name}, {message}")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "there is no header"),
        (b"good,type,capacity", "there are no rows"),
        (b"PK\x03\x04abc", "not a workbook that can be read"),
        (b"good,type,capacity\na,\0,1", "not a text file"),
        (b"good,type,capacity\n\x81,t,1", "byte 19 is not windows-1252"),
        (b"good;type;capacity\na;t;2\nb;t;1.085\n", "row 3, column 'capacity': '1.085' could have a decimal mark"),
    ],
)
def test_a_file_that_cannot_be_understood_says_why(folder, data, message):
    (folder / "goods.csv").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_market(folder)


def test_a_missing_file_or_folder_is_named(folder):
    (folder / "agents.csv").unlink()
    with pytest.raises(InputError, match=r"agents\.csv: cannot be read"):
        read_market(folder)
    with pytest.raises(InputError, match="nowhere: there is no such folder"):
        read_market(folder / "nowhere")


def test_a_file_past_a_limit_is_refused_before_it_is_parsed(folder):
    (folder / "goods.csv").write_text("good,type,capacity\n" + "the same, and not a number\n" * 10_001)
    with pytest.raises(LimitError, match="10,001 goods, past the limit MAX_GOODS"):
        read_market(folder)


def test_a_file_of_too_many_bytes_is_refused_unread(folder):
    with (folder / "utilities.csv").open("r+b") as file:
        file.truncate(8_000_000_001)  # a hole, which takes no room on disk
    with pytest.raises(LimitError, match="MAX_FILE_BYTES"):
        read_market(folder)
    (folder / "utilities.csv").unlink()


AWKWARD_NAMES = Market.build(utility=[[1, 2]], budget=1, capacity=1, goods=['a,"b"', "c\nd"], agents=["007"])
NOTHING_WANTED = Market.build(utility=[[0]], budget=1, capacity=1)


@pytest.mark.parametrize("market", [AWKWARD_NAMES, NOTHING_WANTED, *map(rough_market, range(4))])
def test_what_is_written_reads_back_exactly(market, tmp_path):
    solution = solve(market)
    write_market(market, tmp_path)
    write_result(solution, tmp_path)
    prices, shares = read_result(market, tmp_path)
    assert contents(read_market(tmp_path)) == contents(market)
    assert np.array_equal(prices, solution.prices)
    assert np.array_equal(shares.toarray(), solution.shares.toarray())


def test_a_result_must_price_every_good(folder):
    (folder / "prices.csv").write_text("good,price\nDunes,1\nKiosk,1\n")
    with pytest.raises(InputError, match="no price for 'Café Bay'"):
        read_result(read_market(folder), folder)
