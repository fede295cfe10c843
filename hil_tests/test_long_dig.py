"""No false trip. `--dig-seconds 3600` digs for an hour."""

import random

from harness.marks import extra, reference_rig, with_plant

pytestmark = [extra, with_plant, reference_rig]


def test_no_false_trip_in_stony_soil_at_changing_speeds(request, rig, at_most):
    chance = random.Random(request.config.getoption("plant_seed"))
    rig.set(1.5, use_sensor=True)
    rig.arm()
    end_s, stones = rig.time_s + request.config.getoption("dig_seconds"), 0
    while rig.time_s < end_s:
        at_the_headland = chance.random() < 0.1
        rig.set(
            0.0 if at_the_headland else round(chance.uniform(0.3, 2.4), 2),
            mode=chance.choice(["frequency", "stroke", "design"]),
            use_sensor=chance.random() < 0.7,
            in_soil=not at_the_headland,
        )
        for _ in range(chance.randint(1, 4)):
            rig.wait(chance.uniform(0.1, 2.0))
            assert rig.bench.chip.enabled
            if not at_the_headland:
                rig.bench.inject("stone")
                stones += 1
    assert stones > request.config.getoption("dig_seconds") / 3
    assert (rig.status.state, rig.status.fault) == ("running", None)
    at_most("late ticks", rig.status.late_ticks, 0, "")
    at_most("lost samples", rig.status.lost_samples, 0, "")
