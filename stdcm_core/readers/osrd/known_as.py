"""The names that OSRD's trains and works have in the scenario."""

from collections import defaultdict
from unicodedata import normalize

from stdcm_core.readers.osrd.answers import Source


class KnownAs:
    """OSRD refers to a train by its name or its id, and many trains may share a name."""

    def __init__(self) -> None:
        self._names: defaultdict[tuple[str, str], list[tuple[float, float, str]]] = defaultdict(list)

    def add(self, kind: str, keys: tuple[object, ...], name: str, start_time: float, end_time: float) -> None:
        for key in dict.fromkeys(_plain(key) for key in keys if key is not None):
            self._names[kind, key].append((start_time, end_time, name))

    def of(self, source: Source, time: float | None) -> str:
        """Of namesakes, the one that runs nearest to `time`. One that is not in the scenario keeps OSRD's name."""
        if known := self._names.get((source.type, _plain(source.id))):
            return min(known, key=lambda each: 0.0 if time is None else max(each[0] - time, time - each[1]))[2]
        if source.type == "WORK_SCHEDULE":
            return f"Works {source.id}"
        return source.id if isinstance(source.id, str) else f"Train {source.id}"


def _plain(key: object) -> str:
    return " ".join(normalize("NFKC", str(key)).split())
