"""A pytest plugin that hands tests a connected rig. docs/hil.md describes it.

Load it with `pytest_plugins = ["sharerig.testing"]` in the top conftest.py.
"""

pytest_plugins = ["sharerig.testing.options", "sharerig.testing.fixtures"]
