"""Four rows on one sync wire, judged by their plants' own angles."""

import numpy as np
import pytest

from sharerig import InputError, Plan, Rig, RigFaultError, Rows

OFFSETS_DEG = (0, 90, 180, 270)


@pytest.fixture
def four_rows(rig_like):
    return [
        rig_like(
            sync={"role": "follower" if offset else "master", "offset_deg": offset},
            plant={"start_angle_deg": 20 + offset * 0.7},
        )
        for offset in OFFSETS_DEG
    ]


def plan(*steps, **settings):
    listed = [{"seconds": seconds, "speed_m_s": speed_m_s} for seconds, speed_m_s in steps]
    return Plan.model_validate({"step": listed, **settings})


def mean_leads_deg(master_deg, follower_deg):
    """Over each turn of the master, since every crank's own speed ripples within a turn."""
    turns = (master_deg // 360).astype(int)
    turns -= turns[0]
    return (np.bincount(turns, follower_deg - master_deg) / np.bincount(turns))[1:-1]


def test_rows_hold_their_offsets_through_a_speed_change(four_rows, truth_of):
    with Rows(four_rows) as rows:
        rows.start(plan((7, 1.5), (6, 1.9), speed_source="sensor"))
        rows.wait(6)
        truths = [truth_of(rig.bench) for rig in rows.rigs]
        rows.wait(5)
        master, *followers = (truth()[0] for truth in truths)
        assert rows.rigs[3].latest("turns")["frequency_hz"] == pytest.approx(9.41, abs=0.05)
    for offset_deg, follower in zip(OFFSETS_DEG[1:], followers, strict=True):
        errors_deg = (mean_leads_deg(master, follower) - offset_deg + 180) % 360 - 180
        assert len(errors_deg) > 40
        assert abs(errors_deg).max() < 1


def test_all_rows_stop_when_the_master_faults_without_the_hosts_help(four_rows):
    with Rows(four_rows) as rows:
        rows.start(plan((10, 1.5)))
        rows.wait(3)
        master, *followers = rows.rigs
        master.bench.inject("drive_fault")
        began_s = master.time_s
        for follower in followers:
            with pytest.raises(RigFaultError) as raised:
                follower.wait(2)
            assert raised.value.fault == "sync_lost"
            assert follower.time_s - began_s < 1
            assert not follower.bench.chip.enabled


def test_all_rows_stop_when_a_follower_faults(four_rows):
    with Rows(four_rows[:3]) as rows:
        rows.start(plan((10, 1.5)))
        rows.wait(1)
        rows.rigs[1].bench.inject("estop")
        with pytest.raises(RigFaultError, match="estop"):
            rows.wait(1)
        assert not any(rig.bench.chip.enabled for rig in rows.rigs)


def test_a_follower_simulated_alone_gets_a_master(four_rows):
    with Rig(four_rows[1]) as rig:
        rig.set(1.5)
        rig.arm()
        rig.wait(6)
        lead_rad = rig.bench.plant.angle_rad - rig.bench.master.plant.angle_rad
        assert np.degrees(lead_rad) % 360 == pytest.approx(90, abs=3)


def test_the_first_row_must_be_the_master(four_rows):
    with pytest.raises(InputError, match="The roles are: follower, master"):
        Rows(four_rows[1::-1])
