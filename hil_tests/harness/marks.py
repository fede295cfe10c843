"""Which targets can host a scenario."""

import pytest

# There is a plant, to judge by and to break.
with_plant = pytest.mark.targets("twin", "emulator", "bare-board")
# The chip is simulated too, so it can be made to hang, to reboot or to lose power.
simulated = pytest.mark.targets("twin", "emulator")
twin_only = pytest.mark.targets("twin")
emulator_only = pytest.mark.targets("emulator")

extra = pytest.mark.extra
full_only = pytest.mark.full_only
linux = pytest.mark.linux
needs = pytest.mark.needs
reference_rig = pytest.mark.reference_rig
rig_changes = pytest.mark.rig_changes
