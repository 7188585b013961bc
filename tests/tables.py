"""Commands and files, for the tests of import and export."""

import io

import openpyxl
from django.core.management import call_command


def call(*arguments):
    call_command(*arguments, stdout=(output := io.StringIO()))
    return output.getvalue()


def workbook(*rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    return content.getvalue()
