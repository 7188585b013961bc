"""The season report: figures, the tables made of them, and those as a workbook."""
