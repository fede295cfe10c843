"""The design methods with their input files, tables and pages.

`calculate_file(topic, path)` does what `sharerig calc` does. Each `sharerig.calc.<topic>` also has
an `Inputs` model and `calculate(inputs)`.
"""

from sharerig.calc.result import Result
from sharerig.calc.topics import TOPICS, calculate_file

__all__ = ["TOPICS", "Result", "calculate_file"]
