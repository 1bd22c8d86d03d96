"""The files of one import, sorted by what they are."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import Any

from stdcm_core.model import ScenarioError
from stdcm_core.readers.osrd.answers import request_within
from stdcm_core.readers.osrd.kinds import SavedTimetable, decoded, kind_of
from stdcm_core.readers.osrd.reading import Document
from stdcm_core.words.units import listed


@dataclass
class Sources:
    infra: Document | None = None
    rolling_stock: list[tuple[str | None, Document]] = field(default_factory=list)
    """Each with the name that timetables use for it, if that is not its own."""
    timetables: list[Document] = field(default_factory=list)
    works: list[Document] = field(default_factory=list)
    request: Document | None = None
    answers: list[Document] = field(default_factory=list)
    is_stock_in_order: bool = False
    """Whether the user put the new train's rolling stock first."""
    notes: list[str] = field(default_factory=list)

    def add(self, files: Iterable[tuple[str, bytes]], in_folders: Iterable[tuple[str, bytes]] = ()) -> None:
        """Recognises each by its content. A folder may also hold other things, and what is given by itself wins."""
        named, found = list(self._read(files, is_strict=True)), list(self._read(in_folders, is_strict=False))
        if self.request and kind_of(self.request.value) == "answer":
            named.append(self.request)
            self.request = None
        given = {document.name for document in self._all()}
        found = [document for document in found if document.name not in given]
        self.answers += _of_kind("answer", (*named, *found))
        self._choose_request(_of_kind("request", named), _of_kind("request", found))
        payload = self.request.value if self.request and isinstance(self.request.value, dict) else {}
        infras = [*filter(None, [self.infra]), *_of_kind("infrastructure", named)]
        infras = infras or _called(_infra_name(payload), _of_kind("infrastructure", found))
        self.infra = _only("infrastructure", infras)
        self.rolling_stock += [(None, document) for document in _of_kind("rolling stock", (*named, *found))]
        self.works += _of_kind("work schedule", (*named, *found))
        timetables = _of_kind("timetable", found)
        others = [each for each in timetables if _stem(each.name).isdecimal()]
        others = [each for each in others if each not in _called(str(payload.get("timetable_id")), others)]
        self.timetables += [*_of_kind("timetable", named), *(each for each in timetables if each not in others)]
        self.notes += self._mismatches(payload)

    def _mismatches(self, payload: dict[str, Any]) -> Iterator[str]:
        """OSRD names these files after the ids in the request."""
        wanted = [(self.infra, r"\d+-\d+", _infra_name(payload))] if "expected_version" in payload else []
        if payload.get("timetable_id") is not None:
            wanted += [(each, r"\d+", str(payload["timetable_id"])) for each in self.timetables]
        for document, pattern, stem in wanted:
            if document and re.fullmatch(pattern, _stem(document.name)) and _stem(document.name) != stem:
                name = PurePath(document.name).name
                yield f"The request names {stem}, but {name} was given. If they differ, the answer may too."

    def _all(self) -> list[Document]:
        stock = (document for _, document in self.rolling_stock)
        return [*filter(None, (self.infra, self.request)), *stock, *self.timetables, *self.works]

    def _read(self, files: Iterable[tuple[str, bytes]], is_strict: bool) -> Iterator[Document]:
        strangers = []
        for name, data in files:
            try:
                value = decoded(name, data) if is_strict or is_named_like_osrd(name) else None
            except SavedTimetable as refusal:
                self.notes.append(f"Left out {refusal}.")
                continue
            if kind_of(value):
                yield Document(name, value)
            elif is_strict:
                kinds = "infrastructure, rolling stock, timetable, works, request or answer"
                raise ScenarioError(f"{name}: not an OSRD {kinds}")
            else:
                strangers.append(PurePath(name).name)
        if strangers:
            self.notes.append(
                f"These files of the folder are not OSRD's, and were left out: {listed(strangers, limit=8)}."
            )

    def _choose_request(self, named: list[Document], found: list[Document]) -> None:
        """Core's is what OSRD searched, so it is preferred to editoast's."""
        held = [Document(each.name, value) for each in self.answers if (value := request_within(each.value))]
        requests = [*filter(None, [self.request]), *named] or found
        if not self.request and not any("path_items" in each.value for each in requests):
            requests = [*requests, *held[:1]]
        of_core = [each for each in requests if isinstance(each.value, dict) and "path_items" in each.value]
        if len(requests) == 2 and len(of_core) == 1 and not self.request:
            other = next(each for each in requests if each is not of_core[0])
            self.notes.append(
                f"{other.name} is not used, since {of_core[0].name} holds the request as OSRD searched it."
            )
            requests = of_core
        self.request = _only("request", requests)


def files_in(folder: Path) -> list[Path]:
    """At any depth, other than hidden ones."""
    inside = (path for path in folder.rglob("*") if path.is_file())
    return sorted(path for path in inside if not any(part.startswith(".") for part in path.relative_to(folder).parts))


def is_named_like_osrd(name: str) -> bool:
    return name.lower().endswith((".json", ".railjson", ".gz", ".jsonl", ".ndjson"))


def infra_in_store(request: Document) -> Path | None:
    """OSRD's store has `requests/TRACE/input_payload.json` beside `infras/INFRA-VERSION.railjson.gz`."""
    folders = Path(request.name).resolve().parents
    if len(folders) < 3 or folders[1].name != "requests" or not isinstance(request.value, dict):
        return None
    stored = (path for path in (folders[2] / "infras").glob("*") if _stem(path.name) == _infra_name(request.value))
    return min(stored, default=None)


def _infra_name(payload: dict[str, Any]) -> str:
    return f"{payload.get('infra')}-{payload.get('expected_version')}"


def _stem(name: str) -> str:
    return PurePath(name).name.partition(".")[0]


def _called(stem: str, documents: list[Document]) -> list[Document]:
    """Those that the request names, or all if it names none of them."""
    return [each for each in documents if _stem(each.name) == stem] or documents


def _of_kind(kind: str, documents: Iterable[Document]) -> list[Document]:
    return [document for document in documents if kind_of(document.value) == kind]


def _only(kind: str, documents: Sequence[Document]) -> Document | None:
    if other := next((each for each in documents[1:] if each.value != documents[0].value), None):
        raise ScenarioError(f"{documents[0].name} and {other.name}: give one {kind}, not two")
    return documents[0] if documents else None
