"""The firmware's figures as tables."""

from collections.abc import Callable

from sharerig.bench.firmware import LOSSLESS_S, Figures, FirmwareBench
from sharerig.pages import Block, Table, Text

_MIN_SHOWN_LOAD = 0.0001

_MEASURES: dict[str, Callable[[Figures], str]] = {
    "Worst tick, cycles": lambda f: f"{f.tick_cycles_max:,}",
    "Regime solver at its worst, cycles": lambda f: f"{f.solver_cycles_max:,}",
    "The paper's iteration in floats at 1.5 m/s, cycles": lambda f: f"{f.float_solver_cycles:,}",
    "The same at 0.2 m/s, cycles": lambda f: f"{f.float_solver_cycles_slow:,}",
    "Processor load at 1 kHz, %": lambda f: f"{100 * f.cpu_load_1khz:.1f}",
    f"Highest rate without loss for {LOSSLESS_S:g} s, Hz": lambda f: f"{f.lossless_rate_hz:,}",
    "Heap allocated while armed, bytes": lambda f: f"{f.heap_bytes_armed:,}",
    "Heap free, bytes": lambda f: f"{f.heap_free_bytes:,}",
}


def bench_blocks(bench: FirmwareBench, profile: bool) -> list[Block]:
    ideal, charged = bench.ideal, bench.with_cache_misses
    blocks: list[Block] = [
        Table(
            "Emulated RP2040 at 125 MHz",
            ["Measure", "No cache misses", f"{charged.miss_cycles} cycles a miss"],
            [[name, shown(ideal), shown(charged)] for name, shown in _MEASURES.items()],
        )
    ]
    if profile:
        rows = [
            [
                cost.name,
                f"{100 * cost.load:.2f}",
                f"{cost.calls_per_s:,.0f}",
                f"{cost.mean_cycles:,.0f}",
                f"{cost.max_cycles:,}",
            ]
            for cost in ideal.profile
            if cost.load >= _MIN_SHOWN_LOAD
        ]
        columns = ["Function", "Own load, %", "Calls/s", "Mean cycles", "Most cycles"]
        blocks.append(Table("Profile at 1 kHz, without cache misses", columns, rows))
    return [*blocks, Text("These figures are emulated. `sharerig doctor` measures a real board.")]
