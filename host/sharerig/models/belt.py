"""Torsional vibration of a belt drive. Stiffness and inertias are referred to the crank."""

import math


def natural_frequency_rad_s(
    stiffness_nm_rad: float, driven_inertia_kg_m2: float, driving_inertia_kg_m2: float = math.inf
) -> float:
    """Two inertias swinging against each other on the belt. An infinite one turns steadily."""
    return math.sqrt(stiffness_nm_rad * (1 / driven_inertia_kg_m2 + 1 / driving_inertia_kg_m2))
