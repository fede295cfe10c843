"""What a reader needs to trust or repeat a run: its events, its gaps, and what it was made with."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import PureWindowsPath

from sharerig.files.calibration import nominal_scales, unit_of
from sharerig.pages import Block, Cell, Mark, Table, Text
from sharerig.report.run import Run
from sharerig.report.step_tables import fixed

_ROUTINE = ("status", "step", "index")
_MAX_ROUTINE = 40
_UNITS = {
    "_kg_m2": "kg·m²",
    "_nm_rad": "N·m/rad",
    "_nm_s": "N·m·s",
    "_n_s_m": "N·s/m",
    "_n_mm": "N/mm",
    "_mv_v": "mV/V",
    "_v_per_mm": "V/mm",
    "_mm_s": "mm/s",
    "_m_s": "m/s",
    "_deg": "°",
    "_nm": "N·m",
    "_mm": "mm",
    "_kg": "kg",
    "_hz": "Hz",
    "_ms": "ms",
    "_n": "N",
    "_v": "V",
    "_s": "s",
}


def event_blocks(run: Run) -> list[Block]:
    recording = run.recording
    events = [event for event in recording.events if event.kind != "gap"]
    routine = sum(event.kind in _ROUTINE for event in events)
    note = ""
    if routine > _MAX_ROUTINE:
        events = [event for event in events if event.kind not in _ROUTINE]
        note = f"{routine} routine events are left out. The events table of an export has all."
    rows: list[list[Cell]] = []
    for event in events:
        kind: Cell = event.kind
        if event.kind == "fault":
            kind = Mark(event.name, "fail")
        elif event.kind == "note":
            kind = Mark("note", "info")
        text = f"{event.name.replace('_', ' ').capitalize()}. " if event.kind == "end" else ""
        rows.append([fixed(event.time_s, 3), event.step or None, kind, text + event.message])
    table = Table(run.titled("Events and notes"), ("Time, s", "Step", "Kind", "What"), rows, note)
    return [table, _gaps(run)]


def _gaps(run: Run) -> Block:
    recording = run.recording
    if not recording.gaps:
        return Text(f"No gaps: all {recording.row_count('samples'):,} samples follow one another.")
    rows: list[list[Cell]] = [
        [
            fixed(gap.start_s, 3),
            fixed(gap.end_s, 3),
            gap.step or None,
            gap.lost_samples,
            "The board restarted, so the length is an estimate" if gap.restart else "",
        ]
        for gap in recording.gaps
    ]
    return Table(run.titled("Gaps"), ("From, s", "To, s", "Step", "Samples lost", "Remark"), rows)


def setup_blocks(runs: Sequence[Run]) -> list[Block]:
    """For several runs, what they share is said once, and what differs has a column for each."""
    facts = [_facts(run) for run in runs]
    keys = list(dict.fromkeys(key for found in facts for key in found))
    differing = [key for key in keys if len({found.get(key) for found in facts}) > 1]
    blocks: list[Block] = []
    if differing:
        rows = [[": ".join(key), *(found.get(key) for found in facts)] for key in differing]
        blocks.append(Table("What differs", ("", *(run.letter for run in runs)), rows, wide=True))
    groups: dict[str, list[str]] = {}
    for group, name in (key for key in keys if key not in differing):
        groups.setdefault(group, []).append(f"{name} {facts[0][group, name]}")
    shared = [[group.capitalize(), "; ".join(items)] for group, items in groups.items()]
    title = "What all runs share" if len(runs) > 1 else "Run, rig and calibration"
    return [*blocks, Table(title, ("Part", "As recorded"), shared, wide=True)]


def _facts(run: Run) -> dict[tuple[str, str], str]:
    recording, info = run.recording, run.recording.info
    rig = info.rig.model_dump(exclude={"format"}, exclude_none=True)
    # A pin map's path would give away the user's folders.
    rig["board"] = PureWindowsPath(info.rig.board).name
    if not run.simulated:
        del rig["soil"], rig["plant"]
    if not info.rig.stroke.adjustable:
        rig["stroke"] = {key: rig["stroke"][key] for key in ("amplitude_mm", "adjustable")}
    tables = {name: rig.pop(name) for name in list(rig) if isinstance(rig[name], dict)}
    plan = info.plan.model_dump(exclude={"format", "step"}, by_alias=True) if info.plan else {}
    groups: dict[str, Mapping[str, object]] = {
        "run": {
            "file": run.name,
            "started": recording.versions.get("started"),
            "length_s": round(recording.duration_s, 3),
            "outcome": recording.outcome,
            "target": info.target,
            "seed": info.seed,
        },
        "versions": {key: value for key, value in recording.versions.items() if key != "started"},
        "controller": info.identity,
        "calibration": _calibration(run),
        "plan": plan or {"given": False},
        "rig": rig,
        **{_simulated(name): table for name, table in tables.items()},
    }
    return {
        (group.replace("_", " "), name): text
        for group, values in groups.items()
        for name, text in _worded(values)
    }


def _simulated(table: str) -> str:
    return f"simulated {table}" if table in ("soil", "plant") else table


def _calibration(run: Run) -> dict[str, object]:
    rig, calibration = run.recording.info.rig, run.recording.info.calibration
    found: dict[str, object] = {
        "name": calibration.name,
        "date": calibration.date or None,
        "fingerprint": calibration.fingerprint,
        "simulated": calibration.simulated or None,
    }
    for sensor in nominal_scales(rig):
        found[sensor] = "nominal"
        if scale := calibration.scales.get(sensor):
            slope = f"{scale.per_v / 1000:.6g} {unit_of(sensor)}/mV"
            found[sensor] = f"{slope}, zero {scale.zero_v * 1000:.5g} mV"
    return found | {"index_angle_deg": calibration.index_angle_deg}


def _worded(values: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, str]]:
    """A key such as `mass_kg` gives the name and the unit."""
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from _worded(value, f"{prefix}{key} ")
        elif value is not None:
            suffix = next((suffix for suffix in _UNITS if key.endswith(suffix)), "")
            unit = _UNITS.get(suffix, "")
            name = (prefix + key.removesuffix(suffix)).replace("_", " ")
            yield name, _text(value) + (unit if unit in ("", "°") else f"\N{NO-BREAK SPACE}{unit}")


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple | list):
        return ", ".join(map(_text, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)
