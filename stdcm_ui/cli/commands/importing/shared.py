"""What every source of `stdcm import` shares: the files given, progress, the output, the notes and the summary."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import typer
from msgspec.structs import replace

from stdcm_core.model import RollingStock, Scenario, ScenarioError
from stdcm_core.readers.files import check_size, read_file
from stdcm_core.readers.import_options import ImportOptions, MissingRequest, Report, UnplacedTrains
from stdcm_core.readers.stock_files import read_rolling_stock
from stdcm_core.timetable.presets import is_preset, preset
from stdcm_core.validation.limits import MAX_JSON_BYTES
from stdcm_core.words import units
from stdcm_core.writers.files import check_output, write_file
from stdcm_core.writers.scenario_json import dump_scenario
from stdcm_ui.cli.terminal import ExitCode, Stages, complain, say


@dataclass(frozen=True, kw_only=True)
class Given:
    """The command line. All but `options` and `rolling_stock` are paths."""

    options: ImportOptions
    files: Sequence[str]
    lines: Sequence[str]
    infra: str | None
    osm: str | None
    gtfs: Sequence[str]
    rolling_stock: Sequence[str]
    timetables: Sequence[str]
    works: Sequence[str]
    request: str | None

    @property
    def named_stock(self) -> list[tuple[str | None, str]]:
        """Each path or preset, after the name that timetables use for it."""
        parts = ((text, *text.partition("=")) for text in self.rolling_stock)
        return [
            (name, rest) if equals and not Path(text).exists() else (None, text) for text, name, equals, rest in parts
        ]

    @property
    def paths(self) -> list[str]:
        lists = (*self.files, *self.lines, *self.gtfs, *self.timetables, *self.works)
        return [*lists, *(path for _, path in self.named_stock), *filter(None, (self.infra, self.osm, self.request))]

    def trains(self) -> list[RollingStock]:
        """What --rolling-stock gives, the new train first."""
        trains = [(name, _train(text)) for name, text in self.named_stock]
        return [replace(train, name=name or train.name) for name, train in trains]

    def sheets(self) -> list[tuple[str, bytes]]:
        """The names and contents of the timetables and works."""
        return [(path, read_file(path)) for path in (*self.timetables, *self.works)]


def _train(text: str) -> RollingStock:
    is_file = Path(text).exists() or (Path(text).suffix[1:].isalpha() and not is_preset(text))
    return read_rolling_stock(text, read_file(text)) if is_file else preset(text)


def run_import(load: Callable[[Given, Report], Scenario], given: Given, output: str) -> None:
    check_output(output, given.paths, "scenario")
    try:
        with Stages("Reading the files") as stages:
            scenario = load(given, stages.report)
            stages.report("Writing the scenario")
            data = dump_scenario(scenario)
            # A file that could not be opened again is of no use.
            check_size(len(data), output, MAX_JSON_BYTES)
            write_file(output, data)
    except MissingRequest as missing:
        if given.lines or given.osm:
            stations = f"; the stations are {units.listed(missing.stations, limit=12)}" if missing.stations else ""
            raise ScenarioError(f"give --from, --to and --depart{stations}") from None
        raise ScenarioError("give --request FILE, or else --from, --to and --depart") from None
    except UnplacedTrains as unplaced:
        complain(f"error: {unplaced.summary}; --skip-unplaced imports the rest:")
        for name, reason in unplaced.trains:
            complain(f"  {name}: {reason}")
        raise typer.Exit(ExitCode.BAD_INPUT) from None
    for note in scenario.notes:
        complain(f"note: {note}")
    say(f"Wrote {output}: {_summary(scenario)}")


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
