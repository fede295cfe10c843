"""Puts a report's parts in order."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from sharerig.pages import Block, Heading, Page, Plot
from sharerig.report import load_blocks, record, sweep_blocks, time_plots, verdicts
from sharerig.report.run import Run
from sharerig.report.step_tables import step_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The page's eight, then four more that differ from them in lightness.
COLOURS = (*(f"C{index}" for index in range(8)), "#7b3294", "#8c510a", "#a6d854", "#b8bec6")


def report_page(runs: Sequence[Run]) -> Page:
    page = _single(runs[0]) if len(runs) == 1 else _comparison(runs)
    if not (letters := [run.letter for run in runs if run.simulated]):
        return page
    stamp = "Simulated" if len(letters) == len(runs) else f"Simulated: {', '.join(letters)}"
    return replace(page, blocks=[_stamped(block, stamp) for block in page.blocks])


def _stamped(block: Block, stamp: str) -> Block:
    """A plot that is saved leaves the page's notice behind."""
    if not isinstance(block, Plot):
        return block

    def draw(figure: "Figure") -> None:
        block.draw(figure)
        figure.text(0.995, 0.005, stamp, ha="right", va="bottom", color="C6", fontsize=7.5)

    return replace(block, draw=draw)


def _single(run: Run) -> Page:
    blocks = verdicts.verdict_blocks(run)
    blocks += _sections(
        {
            "Sweep": sweep_blocks.sweep_blocks(run),
            "Tracking": [time_plots.tracking_plot(run), *step_table([run])],
            "Forces": [*_force_plots(run), *load_blocks.spectrum_blocks([run], COLOURS[:1])],
            "Verification": [time_plots.error_plot(run), verdicts.check_table(run)],
            "Events": record.event_blocks(run),
            "Set-up": record.setup_blocks([run]),
        }
    )
    info = run.recording.info
    started = run.recording.versions.get("started", "").replace("T", " ").replace("+00:00", " UTC")
    target = f"simulated ({info.target})" if run.simulated else "from a board on a serial link"
    title = f"{'Sweep' if run.sweep else 'Run'} report: {info.rig.name}"
    return Page(title, f"{run.name}, recorded {started}, {target}", blocks)


def _comparison(runs: Sequence[Run]) -> Page:
    colours = COLOURS[: len(runs)]
    sections = {
        "Comparison": [
            *sweep_blocks.compared_sweep_blocks(runs, colours),
            *step_table(runs),
            *time_plots.compared_plot(runs, colours),
            *load_blocks.compared_angle_plots(runs, colours),
            *load_blocks.spectrum_blocks(runs, colours),
        ],
        "Set-up": record.setup_blocks(runs),
    }
    for run in runs:
        sections[run.titled(run.name)] = [
            verdicts.check_table(run),
            *sweep_blocks.sweep_blocks(run),
            time_plots.tracking_plot(run),
            *_force_plots(run),
            time_plots.error_plot(run),
            *record.event_blocks(run),
        ]
    blocks = verdicts.compared_verdict_blocks(runs) + _sections(sections)
    return Page(f"Comparison of {len(runs)} runs", "", blocks)


def _force_plots(run: Run) -> list[Block]:
    return [*load_blocks.angle_plot(run), time_plots.force_plot(run)]


def _sections(sections: dict[str, list[Block]]) -> list[Block]:
    blocks: list[Block] = []
    for title, content in sections.items():
        if content:
            blocks += [Heading(title), *content]
    return blocks
