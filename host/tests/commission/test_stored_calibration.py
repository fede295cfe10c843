"""A calibration on the board that is damaged, newer, or of other sensors."""

from pathlib import Path

import pytest

from sharerig import InputError, Rig
from sharerig.commission import Calibrator, diagnose
from sharerig.files.calibration import MAX_POINTS, Calibration

ROD = {"zero_v": 5e-5, "per_v": 3.8e6, "nominal_per_v": 4e6, "adc": "ads131m04"}
INDEX = {"index_angle_deg": 40.0, "nominal_index_angle_deg": 37.0}
MADE = Calibration.model_validate({"rig": "Reference rig", "cells": {"rod": ROD}, **INDEX})


@pytest.fixture(autouse=True)
def short_rest(monkeypatch):
    monkeypatch.setattr("sharerig.commission.doctor._AT_REST_S", 0.4)


@pytest.mark.parametrize(
    ("store", "words"),
    [
        (MADE.to_bytes()[:50] + b"\xff", "damaged"),
        (b'{"format": 2, "tables": []}', "Upgrade Sharerig"),
        (b'{"cells": {"rod": {"zero_v": 0, "per_v": 1e12}}}', "firmware's range"),
    ],
)
def test_an_unusable_one_stops_a_run_but_not_doctor_or_calibrate(make_bench, store, words):
    bench = make_bench()
    bench.chip.board.store = store
    with pytest.raises(InputError, match=words):
        Rig(bench.rig, bench)
    found = diagnose(bench.rig, bench)
    assert (found.failed, words in found["calibration"].seen) == (["calibration"], True)
    with Calibrator(bench.rig, bench) as calibrator:
        calibrator.tare()
        saved = calibrator.save()
    assert Path(calibrator.backup).read_bytes() == store
    with Rig(bench.rig, bench) as rig:
        assert rig.calibration == saved


def test_only_the_part_that_was_changed_is_dropped(make_bench):
    bench = make_bench(load_cells={"rod": {"capacity_n": 50_000}})
    bench.chip.board.store = MADE.to_bytes()
    with pytest.raises(InputError, match="`sharerig calibrate rod`"):
        Rig(bench.rig, bench)
    with Calibrator(bench.rig, bench) as calibrator:
        assert (calibrator.calibration.cells, calibrator.calibration.index_angle_deg) == ({}, 40)


@pytest.mark.parametrize(
    ("changes", "parts"),
    [
        ({"name": "Renamed"}, []),
        ({"load_cells": {"rod": None}}, []),
        # The rig file was brought up to date from the calibration.
        ({"load_cells": {"rod": {"capacity_n": 19_000}}, "encoder": {"index_angle_deg": 40}}, []),
        ({"load_cells": {"excitation_v": 3.0}}, ["rod"]),
        ({"encoder": {"index_angle_deg": 127}}, ["index"]),
        (
            {
                "load_cells": {"adc": "hx711", "normal": None, "draft": None},
                "stroke": {"adjustable": False},
            },
            ["rod"],
        ),
    ],
)
def test_what_makes_it_another_rigs(make_rig, changes, parts):
    assert list(MADE.misfits(make_rig(**changes))) == parts


def test_doctor_tells_what_it_lacks_and_whose_it_is(make_bench):
    def finding(**changes):
        bench = make_bench(**changes)
        bench.chip.board.store = MADE.to_bytes()
        return diagnose(bench.rig, bench)["calibration"]

    assert finding().advice == "Run `sharerig calibrate normal draft stroke`"
    assert "'Reference rig'" in finding(name="Second row").seen
    only_rod = {"load_cells": {"normal": None, "draft": None}, "stroke": {"adjustable": False}}
    assert finding(**only_rod).result == "pass"


def test_a_rehearsal_never_reaches_real_sensors(make_port, make_rig):
    port, rehearsed = make_port(), MADE.model_copy(update={"simulated": True})
    with pytest.raises(InputError, match="simulated rig"):
        Rig(make_rig(), port, calibration=rehearsed)
    with Rig(make_rig(), "port", bare_board=True) as rig, pytest.raises(InputError, match="bare"):
        rig.store_calibration(MADE)
    assert port.chip.board.store == b""


def test_the_largest_one_fits_on_the_board(make_bench):
    bench = make_bench()
    point = {"known": -12345.678901234567, "reading_v": -1.2345678e-05, "residual": -123.4567}
    dates = {"date": "2026-12-21T12:06:09+00:00", "tare_date": "2026-12-21T12:06:09+00:00"}
    full = {"zero_v": -1 / 3e4, "per_v": 1e6 / 3, "points": [point] * MAX_POINTS, **dates}
    largest = Calibration.model_validate(
        {
            "name": "ü" * 200,
            "rig": "ü" * 200,
            "cells": dict.fromkeys(("rod", "normal", "draft"), full),
            "stroke": full | {"per_v": 100 / 3},
        }
    )
    with Rig(bench.rig, bench) as rig:
        rig.store_calibration(largest)
    assert Calibration.from_bytes(bench.chip.board.store) == largest
