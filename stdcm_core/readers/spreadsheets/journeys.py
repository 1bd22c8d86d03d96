"""A timetable with one row a train, as one row for each of its stations."""

import re
from dataclasses import replace

from stdcm_core.readers.spreadsheets.printed import is_nothing
from stdcm_core.readers.spreadsheets.tables import Row, Table


def as_calls(table: Table) -> Table:
    """Rows of one name are legs of one train, as long as each starts where the last ended."""
    rows, ends, runs = [], dict[str, str](), dict[str, str]()
    for row in table.rows:
        cells, name = row.cells, row.cells.get("train", "")
        if sum(map(bool, cells.values())) == 1 and name:
            continue  # A heading, or a remark.
        if not name or ends.get(name) != cells["origin"]:
            runs[name] = str(row.number)
        ends[name] = cells["destination"]
        shared = cells | {"train": name, "run": runs[name], "arrival": "", "departure": ""}
        via = [name.strip() for name in re.split("[,;]", cells.get("via", "")) if not is_nothing(name)]
        calls = [
            {"station": cells["origin"], "departure": cells["departure"]},
            *({"station": station} for station in via),
            {"station": cells["destination"], "arrival": cells.get("arrival", "")},
        ]
        rows += [Row(row.number, shared | call) for call in calls]
    return replace(table, header=replace(table.header, kind="timetable"), rows=rows)
