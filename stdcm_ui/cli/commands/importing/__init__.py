"""`stdcm import`: its flags, and the choice of the source that they ask for."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from stdcm_core.model import Scenario, ScenarioError
from stdcm_core.readers.import_options import ImportOptions, Report
from stdcm_ui.cli.commands.importing import line, open_data, osrd
from stdcm_ui.cli.commands.importing.shared import Given, run_import

_FILES_HELP = "OSRD files of any kind, or a folder of them."
_STOCK_HELP = (
    'A preset, as in "heavy freight, 1600 t", or a file. May be repeated; the first is the new train. '
    "NAME is what timetables call it."
)


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, show_default=False)


def import_files(
    output: Annotated[str, typer.Option("-o", "--output", metavar="SCENARIO", help="The file to write.")],
    files: Annotated[list[str] | None, typer.Argument(metavar="[FILE]...", help=_FILES_HELP)] = None,
    lines: Annotated[list[str] | None, _option("--line", "SHEET", "A table of stations with their km.")] = None,
    infra: Annotated[str | None, _option("--infra", "FILE", "A RailJSON infrastructure.")] = None,
    osm: Annotated[str | None, _option("--osm", "FILE", "Track from OpenStreetMap.")] = None,
    gtfs: Annotated[list[str] | None, _option("--gtfs", "FILE", "Trains from a GTFS feed, with --osm.")] = None,
    rolling_stock: Annotated[list[str] | None, _option("--rolling-stock", "[NAME=]TRAIN", _STOCK_HELP)] = None,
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
    side: Annotated[str | None, _option("--side", "left|right", "On which trains run, with --osm.")] = None,
    skip_unplaced: Annotated[
        bool, typer.Option("--skip-unplaced", help="Leave out the trains that cannot be placed.")
    ] = False,
) -> None:
    """Make a scenario from a table of stations, from OpenStreetMap and GTFS, or from OSRD's files."""
    options = ImportOptions(
        origin=origin,
        destination=destination,
        via=tuple(via or ()),
        depart=depart,
        date=date,
        time_zone=time_zone,
        speed_tag=speed_tag,
        side=side,
        skip_unplaced=skip_unplaced,
    )
    given = Given(
        options=options,
        files=files or (),
        lines=lines or (),
        infra=infra,
        osm=osm,
        gtfs=gtfs or (),
        rolling_stock=rolling_stock or (),
        timetables=timetable or (),
        works=works or (),
        request=request,
    )
    run_import(_source(given), given, output)


def _source(given: Given) -> Callable[[Given, Report], Scenario]:
    asked = {"--line": given.lines, "--osm": given.osm, "--infra": given.infra}
    tracks = [flag for flag, value in asked.items() if value]
    if len(tracks) > 1:
        raise ScenarioError(f"{tracks[0]} and {tracks[1]} both give the track; give one of them")
    if (given.gtfs or given.options.side) and not given.osm:
        raise ScenarioError(f"{'--gtfs' if given.gtfs else '--side'} needs the track from --osm")
    if given.lines or given.osm:
        osrd_only = {"--request": given.request, "--speed-tag": given.options.speed_tag}
        if flag := next((flag for flag, value in osrd_only.items() if value), None):
            raise ScenarioError(f"{flag} is for OSRD's files, and cannot be used with {tracks[0]}")
        if given.files:
            raise ScenarioError(f"{given.files[0]}: say what this file is, as in --timetable {given.files[0]}")
        return line.load if given.lines else open_data.load
    if not (given.infra or given.files):
        raise ScenarioError("give the track: --line SHEET, --osm FILE, or --infra FILE")
    return osrd.load
