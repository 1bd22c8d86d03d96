"""The scenario file."""

import os
from functools import partial
from typing import Any

from msgspec.structs import asdict

from stdcm_core.collector import without_collecting
from stdcm_core.model import Scenario, ScenarioError
from stdcm_core.readers.decoding import decode_json
from stdcm_core.readers.fields import read_fields
from stdcm_core.readers.files import AnyPath, read_file
from stdcm_core.readers.long_occupancy import without_occupancy
from stdcm_core.readers.sample_files import sample_bytes
from stdcm_core.readers.scenario_size import check_counts, may_have_too_many_blocks
from stdcm_core.readers.shorthands import spell_out
from stdcm_core.readers.span import far_from_request
from stdcm_core.timetable import Timetable, TimetableError, with_timetable
from stdcm_core.timetable.coverage import fenced
from stdcm_core.timetable.stored import in_step
from stdcm_core.validation.checks import Checks
from stdcm_core.validation.findings import Findings, Warn, python_warning
from stdcm_core.words.quoting import quoted

FORMAT = 1
IGNORED_KEYS = ("expected", "$schema")


class ScenarioFile(Scenario, frozen=True, kw_only=True):
    """A slot request with its track, its train and the traffic around it."""

    format: int
    timetable: Timetable | None = None


def load_scenario(path: AnyPath, *, warn: Warn = python_warning) -> Scenario:
    """Reads a scenario file. Raises `ScenarioError`, which names the file, the field and the cause."""
    return parse_scenario(read_file(path), os.fspath(path), warn=warn)


def parse_scenario(data: bytes, name: str, *, warn: Warn = python_warning) -> Scenario:
    """Reads the content of the scenario file called `name`."""
    findings = Findings(name)
    scenario = examine_scenario(data, name, findings)
    findings.settle(warn)
    return scenario


@without_collecting()
def examine_scenario(data: bytes, name: str, findings: Findings) -> Scenario:
    """Notes every problem in `findings`; with any, the answer is of no use. Raises if this is no scenario at all."""
    if may_have_too_many_blocks(data):
        check_counts(data, name)
    data, blocks = without_occupancy(data)
    check_counts(data, name)
    members = _members(decode_json(data, name), name)
    spell_out(members, findings)
    fields = asdict(read_fields(members, ScenarioFile, findings))
    del members, fields["format"]
    timetable = fields.pop("timetable")
    fields["occupancy"] = blocks or fields["occupancy"]
    scenario = Scenario(**fields)
    checks = Checks(scenario.infrastructure, findings)
    checks.scenario(scenario)
    if timetable:
        checks.timetable(timetable)
    if not findings.problems:
        try:
            scenario = in_step(fenced(scenario), partial(findings.warning, "scheduled_trains"))
        except TimetableError as error:
            for _, cause in error.problems[:1]:
                findings.problem("scheduled_trains", cause)
    if timetable and not findings.problems:
        try:
            scenario = with_timetable(scenario, timetable)
        except TimetableError as error:
            for field, cause in error.problems:
                findings.problem(f"timetable.{field}", cause)
    if not findings.problems and (far := far_from_request(scenario, scenario.occupancy)):
        findings.warning("", far)
    return scenario


def _members(document: Any, name: str) -> dict[str, Any]:
    if document and isinstance(document, dict | list) and "request" not in document:
        # Imported here, as it brings all of the OSRD readers with it.
        from stdcm_core.readers.osrd.kinds import kind_of

        if kind := kind_of(document):
            raise ScenarioError(f"{name}: not a scenario, but an OSRD {kind}; OSRD files are read by `stdcm import`")
    if not isinstance(document, dict):
        raise ScenarioError(f"{name}: not a scenario: it must be a JSON object, not {quoted(document)}")
    while "based_on" in document:
        try:
            document = decode_json(sample_bytes(document.pop("based_on")), name) | document
        except ScenarioError as error:
            raise ScenarioError(f"{name}: based_on: {error}") from None
    if document.keys().isdisjoint(("infrastructure", "request")):
        raise ScenarioError(f"{name}: not a scenario: infrastructure and request are missing")
    version = document.get("format", FORMAT)
    if type(version) in (int, float) and version != FORMAT:
        raise ScenarioError(f"{name}: format: this release of stdcm reads format {FORMAT}, not {quoted(version)}")
    return {key: value for key, value in document.items() if key not in IGNORED_KEYS}
