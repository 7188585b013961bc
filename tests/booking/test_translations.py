"""The Spanish catalogue is whole, and what is shipped is what it says."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import polib
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

import booking
from tests.city import words
from tests.running import ROOT, environment

PACKAGE = Path(booking.__file__).parent
CATALOGUE = Path("locale/es/LC_MESSAGES/django.po")
PLACEHOLDER = re.compile(r"%\(\w+\)[sd]|</?\w+")


def texts(entries):
    return {
        entry.msgid: list(entry.msgstr_plural.values()) or [entry.msgstr] for entry in entries if not entry.obsolete
    }


def test_every_string_is_translated_with_its_placeholders_and_compiled():
    catalogue = polib.pofile(PACKAGE / CATALOGUE)
    assert catalogue.percent_translated() == 100
    for source, translations in texts(catalogue).items():
        assert all(set(PLACEHOLDER.findall(text)) == set(PLACEHOLDER.findall(source)) for text in translations), source
    assert texts(polib.mofile(str(PACKAGE / CATALOGUE.with_suffix(".mo")))) == texts(catalogue)


@pytest.mark.skipif(not shutil.which("xgettext"), reason="needs GNU gettext")
@pytest.mark.slow
def test_the_catalogue_has_every_string_in_the_source(tmp_path):
    copy = tmp_path / "source"
    for folder in ("booking", "mechanism", "templates"):
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    # As a module, so that it is the copy's catalogue that is written to.
    command = [sys.executable, "-m", "django", "makemessages", "--locale=es", "--settings=booking.config.settings"]
    subprocess.run(command, cwd=copy, env=environment(tmp_path), check=True)
    assert texts(polib.pofile(copy / "booking" / CATALOGUE)).keys() == texts(polib.pofile(PACKAGE / CATALOGUE)).keys()


def test_a_browser_that_asks_for_spanish_gets_it(client, on_sale):
    page = client.get("/", headers={"accept-language": "es-MX"})
    assert 'lang="es"' in page.text
    assert "Lunes 7 de junio" in words(page)


@pytest.mark.parametrize(
    ("kind", "content", "complaint"),
    [
        (
            "tides",
            b"beach,date,start,end,capacity\nNowhere,31/02/2027,25,,x",
            "fila 2, columna 'start': '25' no es una hora",
        ),
        ("residents", b"email,name\na@example.org,A", "fila 1: falta la columna 'household_size'"),
        ("weather", b"date,max_temperature,rain_mm\n2027-06-01,90,-1", "'-1' es negativa"),
        ("beaches", b"PK\x03\x04 broken", "no es un libro que se pueda leer"),
        ("beaches", b"name,capacity\nA,1\na,2", "repite la fila 2"),
    ],
)
def test_an_imports_complaints_are_in_spanish(manager, kind, content, complaint):
    file = {"file": SimpleUploadedFile("t.csv", content)}
    page = manager.post(f"/admin/tables/{kind}/import/", file, headers={"accept-language": "es"})
    (complaints,) = page.context["form"].errors.values()
    assert complaint in " ".join(complaints)
    assert not re.search(r"\b(is|the|row|column)\b", " ".join(complaints))
