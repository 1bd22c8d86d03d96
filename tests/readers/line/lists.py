"""Small lists of stations, and their import."""

from stdcm_core.readers.import_options import ImportOptions
from stdcm_core.readers.line import import_line


def imported(line, *timetables, origin="A", destination="C", depart="08:00-09:00", **options):
    """In a text, " / " parts the rows."""

    def content(sheet):
        return sheet.replace(" / ", "\n").encode() if isinstance(sheet, str) else sheet

    sheets = [(f"t{index}.csv", content(sheet)) for index, sheet in enumerate(timetables)]
    asked = ImportOptions(origin=origin, destination=destination, depart=depart, **options)
    return import_line([("line.csv", content(line))], sheets, asked)


def notes(scenario):
    return " ".join(scenario.notes)
