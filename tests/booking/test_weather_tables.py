import datetime as dt
import io

import pytest
from django.core.management import CommandError, call_command

from booking.models import Holiday, Weather
from tests.tables import call, workbook

HEADER = "date;max_temperature;rain_mm\n"


def stored():
    return [(day.date.day, day.max_temperature, day.rain_mm) for day in Weather.objects.order_by("date")]


@pytest.mark.parametrize(
    ("cells", "meaning"),
    [
        ("26.1;0.0", "26.1,0.0"),
        ("-0.0;-0.0", "0.0,0.0"),
        ("−3,5;312,4", "-3.5,312.4"),
        ("'-3.5;,5", "-3.5,0.5"),
        ("26,125;1.085", "26.125,1.085"),
        ("+26 °C;2mm", "26.0,2.0"),
        ("26,5ºC;4 l/m²", "26.5,4.0"),
        ("26℃;1,2 cm", "26.0,12.0"),
        ("26°;1e-03", "26.0,0.001"),
        ("86 °F;0.5 in", "30.0,12.7"),
        ("41F;T", "5.0,0.0"),
        ("26 degrees;<0.1", "26.0,0.0"),
        ("26;Ip", "26.0,0.0"),
    ],
)
def test_weather_is_read_as_people_mean_it(load, cells, meaning):
    load("weather", f"{HEADER}2027-06-25;{cells}")
    assert call("export_data", "weather").split() == ["date,max_temperature,rain_mm", f"2027-06-25,{meaning}"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2027-06-26;79;0", "'max_temperature': '79' is too hot for °C; if the column is in °F"),
        ("2027-06-26;261;0", "'max_temperature': '261' is not between"),
        ("2027-06-26;-99.9;0", "'max_temperature': '-99.9' is not between"),
        ("2027-06-26;1e999;0", "'max_temperature': '1e999' is not between"),
        ("2027-06-26;18-26;0", "'max_temperature': '18-26' is not a temperature"),
        ("2027-06-26;2 mm;0", "'max_temperature': '2 mm' is not a temperature"),
        ("2027-06-26;26;-1", "'rain_mm': '-1' is negative"),
        ("2027-06-26;26;40%", "'rain_mm': '40%' is not an amount of rain"),
        ("2027-06-26;26;999.9", "'rain_mm': '999.9' is too much rain"),
        ("2027-06-26;26;9999", "'rain_mm': '9999' is too much rain"),
        (";26;0", "'date': the cell is empty"),
        ("25.06.2027;26;0", "'date': this repeats row 2"),
    ],
)
def test_impossible_weather_is_refused_whole_with_row_column_and_cause(load, row, message):
    with pytest.raises(CommandError, match=f"row 3, column {message}"):
        load("weather", f"{HEADER}2027-06-25;20;0\n{row}")
    assert stored() == []


def test_a_later_import_replaces_its_own_dates_only(load):
    Weather.objects.create(date=dt.date(2027, 6, 26), max_temperature=1, rain_mm=1, source="met_norway")
    load("weather", f"{HEADER}2027-06-24;20;0\n2027-06-25;21;0")
    later = workbook(HEADER.strip().split(";"), [dt.date(2027, 6, 25), 21, 0], [dt.date(2027, 6, 26), -2.5, 8])
    assert "0 new, 1 changed, 1 unchanged" in load("weather", later)
    assert stored() == [(24, 20, 0), (25, 21, 0), (26, -2.5, 8)]
    assert {day.source for day in Weather.objects.all()} == {Weather.FILE}


def test_a_row_with_a_gap_is_left_out_and_named(load):
    load("weather", f"{HEADER}2027-06-25;21;3")
    report = load("weather", f"{HEADER}2027-06-24;20;0\n2027-06-25;30;\n2027-06-26;N/A;0")
    assert "lack the temperature or the rain: 2 (row 3, 4)" in report
    assert stored() == [(24, 20, 0), (25, 21, 3)]
    with pytest.raises(CommandError, match="row 2, column 'rain_mm': there is no value"):
        load("weather", f"{HEADER}2027-06-27;20;")


def test_a_row_of_units_is_passed_over_unless_they_are_other_units(load):
    load("weather", f"{HEADER};°C;mm\n2027-06-25;21;3")
    with pytest.raises(CommandError, match="row 2, column 'max_temperature': '°F' is not a temperature"):
        load("weather", f"{HEADER};°F;mm\n2027-06-25;50;3")
    assert stored() == [(25, 21, 3)]


def test_the_report_survives_an_output_with_no_accents(db, tmp_path, monkeypatch):
    (tmp_path / "file").write_text("date,name\n2027-01-06,Epifanía", "utf-8")
    monkeypatch.setattr("sys.stdout", output := io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True))
    call_command("import_data", "holidays", tmp_path / "file")
    assert rb"Epifan\xeda" in output.buffer.getvalue()


def test_holidays_may_share_a_date_and_keep_their_names_when_the_column_is_left_out(load):
    load("holidays", "date,name\n2026-08-15,\n2026-08-15,Asunción\n2026-08-15,Regatta\n2027-05-01,Mayday")
    assert "1 new, 0 changed, 1 unchanged" in load("holidays", "date\n15/08/2026\n25/12/2027")
    load("holidays", "date,name\n2027-05-01,May Day")
    holidays = list(map(str, Holiday.objects.order_by("date")))
    assert holidays == ["Sat 15 Aug 2026 Asunción", "Sat 1 May 2027 May Day", "Sat 25 Dec 2027"]
