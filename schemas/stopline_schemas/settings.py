"""Every threshold of a calibration: `[settings]` in survey.toml, and `calibrate --set`."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


def _setting(default: float, least: float, most: float, meaning: str) -> Any:
    return Field(default, ge=least, le=most, description=meaning)


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    first_saturated_position: int = _setting(4, 2, 50, "First queue position that counts as saturated.")
    first_vehicle_limit: float = _setting(10.0, 0, 600, "An inferred queue starts within this of green (s).")
    queue_gap: float = _setting(4.0, 0.1, 600, "A longer headway ends an inferred queue (s).")
    motorcycle_allowance: float = _setting(1.0, 0, 60, "Added to `queue_gap` for each motorcycle in the headway (s).")
    heavy_allowance: float = _setting(2.0, 0, 60, "Added to `queue_gap` if either vehicle is heavy (s).")
    motorcycle_queue_gap: float = _setting(2.0, 0.1, 600, "`queue_gap` in a motorcycle lane (s).")
    max_headway: float = _setting(15.0, 1, 3600, "`queue_gap` for a coded queue: a blockage or a missed green (s).")
    min_queue: int = _setting(6, 1, 100, "Shorter inferred queues are not used (vehicles).")
    min_headway: float = _setting(0.5, 0, 5, "Four-wheelers closer than this are one vehicle seen twice (s).")
    screening: int = _setting(
        1, 0, 1, "1 leaves out the headways that show a fault of coding or a blockage; 0 does not."
    )
    startup_time: float = _setting(
        7.0, 0, 60, "Among many motorcycles, the start-up is over this long after green (s)."
    )
    regression_share: float = _setting(0.5, 0, 1, "Above this share of motorcycles in the lanes, t_s is by regression.")
    min_of_a_type: int = _setting(15, 1, 10_000, "A type with fewer vehicles in the queues takes its class's PCU.")
    early_start: float = _setting(3.0, 0, 10, "A motorcycle coded `box` this long before a green belongs to it (s).")
    heavy_length: float = _setting(6.0, 1, 30, "An unclassified vehicle is heavy from this length (m).")
    max_gap: float = _setting(15.0, 1, 3600, "The crossing methods ignore longer gaps (s).")
    max_follow_up_gap: float = _setting(10.0, 1, 600, "A longer headway is not a follow-up gap (s).")
    move_up_limit: float = _setting(5.0, 0, 600, "A turner ready this soon after the one ahead was queueing (s).")
    overrun: float = _setting(8.0, 0, 600, "A vehicle that passes within this of yellow belongs to that green (s).")
    assumed_yellow: float = _setting(3.0, 0, 10, "The yellow, where only greens and reds are coded (s).")
    max_silence: float = _setting(900.0, 60, 1e6, "A longer wait for a row, or for a green, is a pause in coding (s).")
    find_uncoded: int = _setting(1, 0, 1, "1 leaves out time that seems not to have been coded; 0 keeps it.")
    min_observations: int = _setting(5, 2, 10_000, "Fewer observations give no estimate.")
    min_clusters: int = _setting(2, 2, 10_000, "Fewer cycles or drivers give no estimate.")
    thin_cycles: int = _setting(15, 0, 10_000, "Warn below this many cycles.")
    thin_drivers: int = _setting(50, 0, 10_000, "Warn below this many drivers or gaps.")
    precision: float = _setting(0.05, 0.001, 1, "The interval's half-width to aim for, as a fraction.")
    delay_precision: float = _setting(0.2, 0.001, 10, "The same for delays and lost time, which may be near zero (s).")
    collinearity: float = _setting(0.9, 0, 1, "Warn when the two motorcycle counts correlate more than this.")
    influence: float = _setting(0.6, 0, 1, "Warn when one of ten or more cycles gives this share of a variance.")
    falling_p: float = _setting(0.005, 0, 1, "Warn when the first saturated headway is longer at this one-sided p.")
    coarse_time: float = _setting(0.5, 0.001, 60, "Warn when times come in steps of this or more (s).")
    resamples: int = _setting(499, 50, 100_000, "Bootstrap resamples, for the crossing and Wu methods.")
    seed: int = _setting(1, 0, 2**31 - 1, "Seeds the resampling.")
