"""`stdcm import`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from stdcm_core.model import Scenario, ScenarioError
from stdcm_core.readers.files import read_file
from stdcm_core.readers.osrd import ImportOptions, MissingRequest, UnplacedTrains
from stdcm_core.readers.osrd.importer import Sources, import_sources
from stdcm_core.readers.osrd.kinds import Kind, read_document
from stdcm_core.readers.osrd.reading import Document
from stdcm_core.readers.spreadsheets import is_spreadsheet, with_spreadsheets
from stdcm_core.words import units
from stdcm_core.writers.files import check_output, write_file
from stdcm_core.writers.scenario_json import dump_scenario
from stdcm_ui.cli.terminal import ExitCode, complain, say, warn


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, show_default=False)


_STOCK_HELP = "Rolling stock, once a file; the first is the new train's. NAME is what timetables call it."


def import_osrd(
    infra: Annotated[str, _option("--infra", "FILE", "A RailJSON infrastructure.")],
    output: Annotated[str, typer.Option("-o", "--output", metavar="SCENARIO", help="The file to write.")],
    rolling_stock: Annotated[list[str] | None, _option("--rolling-stock", "[NAME=]FILE", _STOCK_HELP)] = None,
    timetable: Annotated[list[str] | None, _option("--timetable", "FILE", "Train schedules, or a spreadsheet.")] = None,
    works: Annotated[list[str] | None, _option("--works", "FILE", "Work schedules, or a spreadsheet.")] = None,
    request: Annotated[str | None, _option("--request", "FILE", "An STDCM request, of editoast or core.")] = None,
    origin: Annotated[str | None, _option("--from", "STATION", "The origin, without a request file.")] = None,
    destination: Annotated[str | None, _option("--to", "STATION", "The destination.")] = None,
    via: Annotated[list[str] | None, _option("--via", "STATION[=MINUTES]", "A station to pass or stop at.")] = None,
    depart: Annotated[str | None, _option("--depart", "10:00-11:00", "The departure window.")] = None,
    date: Annotated[str | None, _option("--date", "YYYY-MM-DD", "Its day; by default the timetable's first.")] = None,
    time_zone: Annotated[str | None, _option("--time-zone", "ZONE", "Such as Europe/Paris or UTC+01:00.")] = None,
    speed_tag: Annotated[str | None, _option("--speed-tag", "TAG", "The new train's, such as MA100.")] = None,
    skip_unplaced: Annotated[
        bool, typer.Option("--skip-unplaced", help="Leave out the trains that cannot be placed.")
    ] = False,
) -> None:
    """Turn OSRD files into a scenario."""
    stocks = [_name_and_path(text) for text in rolling_stock or ()]
    timetable, works = timetable or [], works or []
    check_output(output, [infra, *(path for _, path in stocks), *timetable, *works, *([request] if request else [])])
    trains, closures = ([(path, read_file(path)) for path in paths] for paths in (timetable, works))
    sheets = [file for file in (*trains, *closures) if is_spreadsheet(*file)]
    sources = Sources(
        _read(infra, "infrastructure"),
        [(name, _read(path, "rolling stock")) for name, path in stocks],
        [read_document(*file, "timetable") for file in trains if file not in sheets],
        [read_document(*file, "work schedule") for file in closures if file not in sheets],
        _read(request, "request") if request else None,
    )
    options = ImportOptions(
        origin=origin,
        destination=destination,
        via=tuple(via or ()),
        depart=depart,
        date=date,
        time_zone=time_zone,
        speed_tag=speed_tag,
        skip_unplaced=skip_unplaced,
    )
    scenario = with_spreadsheets(_import(sources, options), sheets, warn=warn)
    write_file(output, dump_scenario(scenario))
    for note in scenario.notes:
        complain(f"note: {note}")
    say(f"Wrote {output}: {_summary(scenario)}")


def _name_and_path(text: str) -> tuple[str | None, str]:
    name, equals, path = text.partition("=")
    return (name, path) if equals and not Path(text).exists() else (None, text)


def _read(path: str, kind: Kind) -> Document:
    return read_document(path, read_file(path), kind)


def _import(sources: Sources, options: ImportOptions) -> Scenario:
    try:
        return import_sources(sources, options)
    except MissingRequest:
        raise ScenarioError("give --request FILE, or else --from, --to and --depart") from None
    except UnplacedTrains as unplaced:
        complain(f"error: {unplaced.summary}; --skip-unplaced imports the rest:")
        for name, reason in unplaced.trains:
            complain(f"  {name}: {reason}")
        raise typer.Exit(ExitCode.BAD_INPUT) from None


def _summary(scenario: Scenario) -> str:
    request = scenario.request
    counts = {
        "edge": len(scenario.infrastructure.edges),
        "scheduled train": len(scenario.scheduled_runs),
        "block": len(scenario.occupancy),
    }
    window = units.window(request.earliest_departure, request.latest_departure)
    day = f" on {scenario.date}" if scenario.date else ""
    zone = f" ({scenario.time_zone})" if scenario.time_zone else ""
    sizes = ", ".join(units.counted(count, noun) for noun, count in counts.items())
    return f"{scenario.name}, leaving {window}{day}{zone}; {sizes}."
