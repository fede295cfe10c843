"""Published design methods for farm machines, one module each: pure functions in SI units.

Running a rig needs nothing from this package. `sharerig.calc` adds input files, tables and pages.
"""
