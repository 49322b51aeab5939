"""The places where a brief can be read two ways. Naming one gives the models the second reading."""

READINGS = (
    "live_counter",  # GSCPULSECNTR runs through each period, and does not hold a whole period's count.
    "phimax_is_minimum",  # PHIMAX trips on too few counts, as the MSL216x briefs describe it.
    "minimum_misses_lost_phi",  # Without PHI the count only grows, so a minimum never trips.
    "silent_sync_loss",  # The MSL3162's detectors turn its strings off, and leave FLTB alone.
    "pwm_replaces_gint",  # The MSL3162's PWM pin takes the place of GINT, and does not gate.
)


def checked(names: "tuple[str, ...] | list[str]") -> set[str]:
    for name in names:
        if name not in READINGS:
            raise ValueError(f"no reading {name!r}: choose from {', '.join(READINGS)}")
    return set(names)
