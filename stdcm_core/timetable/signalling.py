"""The zones and signals of a network, worked out from its edges."""

from collections import defaultdict
from itertools import pairwise
from math import ceil

from stdcm_core.model import Crossing, Edge, Infrastructure, Scenario, Signal, Signalling
from stdcm_core.model.rails import Rails
from stdcm_core.timetable.layout import Layout
from stdcm_core.words.names import track_directory

_POINTS_LENGTH = 30.0
"""How far past a junction's node a train must be for another to cross behind it."""

_Rails = dict[str, tuple[Edge, bool]]


def layout_of(scenario: Scenario) -> Layout:
    """Worked out once for each infrastructure, and kept with it."""
    signalling = scenario.signalling or Signalling()
    known: dict[Signalling, Layout] = vars(scenario.infrastructure).setdefault("layouts", {})
    if signalling not in known:
        known[signalling] = derive_layout(scenario.infrastructure, signalling)
    return known[signalling]


def waits_of(scenario: Scenario) -> dict[str, float]:
    """By edge id, the offset where the new train may stand with the next signal at danger: the end of each loop.

    A loop that lists its own signals ends at the last of them in its second half.
    """
    loops = scenario.signalling.loops if scenario.signalling else ()
    tracks = track_directory(scenario.infrastructure.edges if loops else ())
    return {
        edge.id: max(
            (signal.offset for signal in edge.signals if 2 * signal.offset >= edge.length), default=edge.length
        )
        for name in loops
        for edge in tracks.get(name)
    }


def derive_layout(infrastructure: Infrastructure, signalling: Signalling) -> Layout:
    """Unless an edge lists its own, each block is a zone, and so is each node where tracks join or cross."""
    rails = Rails(infrastructure).twins
    junctions = _junctions(infrastructure, rails)
    crossings, signals = {}, {}
    for edge in infrastructure.edges:
        if edge.zones:
            crossings[edge.id] = tuple(sorted(edge.zones, key=lambda zone: zone.start))
            signals[edge.id] = tuple(sorted(edge.signals, key=lambda signal: signal.offset))
            continue
        first, is_reversed = rails[edge.id]
        count = ceil(first.length / signalling.block_length) if signalling.block_length else 1
        cuts = [edge.length * index / count for index in range(count)] + [edge.length]
        zones = [
            Crossing(f"track {first.id} {count - 1 - index if is_reversed else index}", start, end)
            for index, (start, end) in enumerate(pairwise(cuts))
        ]
        if edge.id in junctions:
            zones.insert(0, Crossing(junctions[edge.id], 0.0, min(_POINTS_LENGTH, cuts[1])))
        crossings[edge.id] = tuple(zones)
        signals[edge.id] = tuple(Signal(cut, signalling.sight_distance, signalling.blocks_ahead) for cut in cuts[:-1])
    listed = (crossing.zone for edge in infrastructure.edges for crossing in edge.zones)
    shared = frozenset((*junctions.values(), *(zone for zone in listed if zone.startswith("junction "))))
    return Layout(crossings, signals, shared, signalling.blocks_at_departure)


def _junctions(infrastructure: Infrastructure, rails: _Rails) -> dict[str, str]:
    """By edge id, the zone of the points or crossing at its start."""
    touching: defaultdict[str, list[Edge]] = defaultdict(list)
    for edge in infrastructure.edges:
        touching[edge.source].append(edge)
        touching[edge.target].append(edge)
    zones = {}
    for node, edges in touching.items():
        neighbours = {end for edge in edges for end in (edge.source, edge.target)} - {node}
        tracks = {edge.id: rails[edge.id][0].id for edge in edges}
        # Where lines meet, the node is a flat junction. Along one line, only tracks that lead to each other meet.
        groups = {track: {track} if len(neighbours) <= 2 else set(tracks.values()) for track in tracks.values()}
        for edge in edges:
            for onward in infrastructure.successors[edge.id] if edge.target == node else ():
                if onward.id in tracks:
                    joined = groups[tracks[edge.id]] | groups[tracks[onward.id]]
                    groups.update(dict.fromkeys(joined, joined))
        for edge in edges:
            if edge.source == node and len(group := groups[tracks[edge.id]]) > 2:
                zones[edge.id] = f"junction {node} {min(group)}"
    return zones
