"""The top of a report: the verdict, what to beware of, and the checks."""

from collections.abc import Sequence

from sharerig.pages import Block, Cell, Facts, Mark, Notes, Table, Verdict
from sharerig.report.run import Run
from sharerig.report.step_tables import fixed
from sharerig.verify import Check

_TARGETS = {
    "twin": "The firmware's source ran against a model of the rig, not on a machine.",
    "emulator": "An emulated RP2040 ran the firmware against a model of the rig, not on a machine.",
    "bare-board": "The firmware ran on a real board, against a model of the rig, not on a machine.",
}
_SOIL = "The simulated soil is a simple model, and predicts no field result."


def verdict_blocks(run: Run) -> list[Block]:
    verdict = run.verdict
    headline, _, detail = verdict.summary.partition(": ")
    detail = _failures(run) or f"{detail[:1].upper()}{detail[1:]}."
    banner = Verdict(_mark(run).status, headline, detail)
    return [banner, *_cautions([run]), _facts(run)]


def compared_verdict_blocks(runs: Sequence[Run]) -> list[Block]:
    passed = sum(run.verdict.passed for run in runs)
    headline = f"{passed} of {len(runs)} runs passed"
    detail = "\n".join(run.titled(run.verdict.summary) for run in runs if not run.verdict.passed)
    rows: list[list[Cell]] = [
        [
            run.letter,
            run.name,
            run.recording.info.rig.name,
            run.recording.info.target + " (simulated)" * run.simulated,
            run.recording.outcome.replace("_", " "),
            fixed(run.recording.duration_s, 1),
            len(run.recording.gaps),
            _mark(run),
        ]
        for run in runs
    ]
    columns = ("Run", "File", "Rig", "Target", "Outcome", "Length, s", "Gaps", "Verdict")
    banner = Verdict("pass" if passed == len(runs) else "fail", headline, detail)
    return [banner, *_cautions(runs), Table("Runs", columns, rows)]


def check_table(run: Run) -> Table:
    rows: list[list[Cell]] = [
        [
            check.title,
            _result(check),
            _number(check.worst),
            _number(check.limit),
            check.unit,
            fixed(check.at_s, 1),
            check.advice,
        ]
        for check in run.verdict.checks
    ]
    columns = ("Check", "Result", "Worst", "Limit", "Unit", "At, s", "Advice")
    width = 7 if any(check.advice for check in run.verdict.checks) else 6
    note = "From what the rig recorded, against full-precision models. No data is not a pass."
    return Table(run.titled("Checks"), columns[:width], [row[:width] for row in rows], note)


def _failures(run: Run) -> str:
    failed = [check for check in run.verdict.checks if check.passed is False]
    return "\n".join(f"{check.title}{_measure(check)}." for check in failed)


def _measure(check: Check) -> str:
    if check.name == "complete":
        return ""
    if not check.limit:
        return f": {_number(check.worst)}"
    return f": {_number(check.worst)} against a limit of {check.limit:.3g} {check.unit}".rstrip()


def _number(value: float | None) -> str | None:
    if value is None:
        return None
    return f"{value:.0f}" if 100 <= value < 1e8 else f"{value:.3g}"


def _result(check: Check) -> Mark:
    if check.passed is None:
        return Mark(check.result, "warn")
    return Mark(check.result, "pass" if check.passed else "fail")


def _mark(run: Run) -> Mark:
    if run.verdict.passed:
        return Mark("passed", "pass")
    return Mark("failed", "fail") if run.verdict.failed else Mark("not verified", "warn")


def _cautions(runs: Sequence[Run]) -> list[Block]:
    warnings: list[str] = []
    for run in runs:
        told = run.recording.warnings
        faults = [event for event in run.recording.events if event.kind == "fault"]
        # The fault that ended the run is among the warnings.
        told += [
            f"Fault {event.name} at {event.time_s:.1f} s: {event.message}"
            for event in faults[: -1 if run.recording.outcome == "fault" else None][:10]
        ]
        resumed_s = [event.time_s for event in run.recording.events if event.kind == "start"]
        if resumed_s:
            times = ", ".join(f"{time_s:.0f}" for time_s in resumed_s)
            told.append(f"The run broke off, and was resumed at {times} s of the recording")
        warnings += map(run.titled, told)
    targets = dict.fromkeys(run.recording.info.target for run in runs if run.simulated)
    blocks: list[Block] = [Notes(warnings, "Warnings", "warn")]
    if targets:
        letters = ", ".join(run.letter for run in runs if run.simulated)
        title = f"Simulated: {letters}" if letters else "This run is simulated"
        kinds = dict.fromkeys(_TARGETS.get(target, _TARGETS["twin"]) for target in targets)
        blocks.append(Notes([*kinds, _SOIL], title))
    return blocks


def _facts(run: Run) -> Facts:
    recording = run.recording
    return Facts(
        [
            ("Outcome", recording.outcome.replace("_", " ").capitalize(), ""),
            ("Length", fixed(recording.duration_s, 1), "s"),
            ("Turns", recording.row_count("turns"), ""),
            ("Sample rate", recording.info.rate_hz, "Hz"),
            ("Gaps", len(recording.gaps), ""),
        ]
    )
