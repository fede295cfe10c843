"""The firmware's figures on the emulated RP2040. docs/performance.md gives the method."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from sharerig.bench.closed_loop import WorstTick, is_lossless, measure_load, measure_ticks
from sharerig.bench.solver import FLOAT_SPEEDS_M_S, SOLVER, SolverCycles, measure_solver
from sharerig.simulation.emulator.pico import CPU_HZ, Metering

# A cache line takes 28 clocks of the flash, at half the processor's rate, and a few more.
MISS_CYCLES = 60
LOSSLESS_S = 10.0
_RATES_HZ = (4000, 2000, 1000, 500)


@dataclass(frozen=True)
class FunctionCost:
    """In the mode with the highest load. Interrupts count for themselves only."""

    name: str
    calls_per_s: float
    load: float  # its own share of the processor, without the Python functions that it calls
    mean_cycles: float  # with them
    max_cycles: int


@dataclass(frozen=True)
class Figures:
    """Cycles at 125 MHz, with each miss of the flash cache charged `miss_cycles`."""

    miss_cycles: int
    tick_cycles_max: int
    solver_cycles_max: int
    solver_cycles_by_mode: dict[str, int]
    float_solver_cycles: int  # at 1.5 m/s
    float_solver_cycles_slow: int  # at 0.2 m/s
    cpu_load_1khz: float
    cache_misses_per_ms: float
    lossless_rate_hz: int  # 0 if none is
    heap_bytes_armed: int
    heap_free_bytes: int
    profile: list[FunctionCost]


@dataclass(frozen=True)
class FirmwareBench:
    """`ideal` charges nothing for a miss of the flash cache."""

    ideal: Figures
    with_cache_misses: Figures

    def as_dict(self) -> dict[str, Any]:
        return {**asdict(self.ideal), "with_cache_misses": asdict(self.with_cache_misses)}


def _lossless_rate_hz(image: Path | None, miss_cycles: int) -> int:
    return next((hz for hz in _RATES_HZ if is_lossless(hz, LOSSLESS_S, image, miss_cycles)), 0)


def _profile(metering: Metering) -> list[FunctionCost]:
    seconds = metering.cycles / CPU_HZ
    costs = (
        FunctionCost(
            name,
            t.calls / seconds,
            t.own_cycles / metering.cycles,
            t.cycles / t.calls,
            t.max_cycles,
        )
        for name, t in metering.tallies.items()
    )
    return sorted(costs, key=lambda cost: -cost.load)


def _figures(
    miss_cycles: int,
    rate_hz: int,
    meterings: dict[str, Metering],
    solver: SolverCycles,
    *ticks: WorstTick,
) -> Figures:
    busiest = max(meterings.values(), key=lambda metering: metering.busy_cycles / metering.cycles)
    usual_m_s, slow_m_s = FLOAT_SPEEDS_M_S
    # In closed loop the solver can take longer than it does alone.
    solver_by_mode = {
        mode: max(cycles, meterings[mode].tallies[SOLVER].max_cycles)
        for mode, cycles in solver.worst_by_mode.items()
    }
    return Figures(
        miss_cycles=miss_cycles,
        tick_cycles_max=max(tick.cycles for tick in ticks),
        solver_cycles_max=max(solver_by_mode.values()),
        solver_cycles_by_mode=solver_by_mode,
        float_solver_cycles=solver.float_by_speed[usual_m_s],
        float_solver_cycles_slow=solver.float_by_speed[slow_m_s],
        cpu_load_1khz=busiest.busy_cycles / busiest.cycles,
        cache_misses_per_ms=busiest.misses / busiest.cycles * CPU_HZ / 1000,
        lossless_rate_hz=rate_hz,
        heap_bytes_armed=max(tick.heap_growth_bytes for tick in ticks),
        heap_free_bytes=min(tick.heap_free_bytes for tick in ticks),
        profile=_profile(busiest),
    )


def bench_firmware(
    image: str | PathLike[str] | None = None, progress: Callable[[float], object] | None = None
) -> FirmwareBench:
    """Takes a few minutes. `image` is a .uf2 file, as for the emulator target."""
    uf2 = None if image is None else Path(image)
    jobs: list[Callable[[Path | None, int], Any]] = [
        _lossless_rate_hz,
        measure_load,
        measure_solver,
        partial(measure_ticks, "master"),
        partial(measure_ticks, "follower"),
    ]
    figures = []
    for half, miss_cycles in enumerate((0, MISS_CYCLES)):
        results = []
        for done, job in enumerate(jobs, half * len(jobs)):
            if progress is not None:
                progress(done / (2 * len(jobs)))
            results.append(job(uf2, miss_cycles))
        figures.append(_figures(miss_cycles, *results))
    return FirmwareBench(*figures)
