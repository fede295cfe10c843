"""Where an operating point leaves the ranges that Delitz recommends."""

from math import degrees

from sharerig.models.regime import MAX_THROW_NUMBER, Regime

__all__ = ["regime_warnings"]


def regime_warnings(regime: Regime) -> list[str]:
    """One sentence for each range that is left, with its consequence and a remedy."""
    # Rounded as printed, so that 10° does not count as below 10° after a trip through radians.
    share_deg = round(degrees(regime.share_angle_rad), 2)
    throw_deg = round(degrees(regime.throw_angle_rad), 2)
    warnings = []
    if regime.throw_number > MAX_THROW_NUMBER + 0.005:
        warnings.append(
            f"The throw number, {regime.throw_number:.2f}, is above {MAX_THROW_NUMBER:.1f}: a "
            "flight lasts more than a turn, so conveying collapses and power climbs. A larger "
            "amplitude or a smaller throw angle lowers it."
        )
    if throw_deg < 10:
        warnings.append(
            f"The throw angle, {throw_deg:g}°, is below the recommended 10° to 15°: the soil may "
            "slide without being thrown."
        )
    if throw_deg > 15:
        warnings.append(f"The throw angle, {throw_deg:g}°, is above the recommended 10° to 15°.")
    if share_deg > 25:
        warnings.append(
            f"The share angle, {share_deg:g}°, is above the recommended 25°: the soil tends to "
            "slide forward off the share."
        )
    return warnings
