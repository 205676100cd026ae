"""The difference between two estimates of one parameter."""

from collections.abc import Iterator
from itertools import product
from math import hypot, isclose
from typing import Any

from scipy.special import stdtr

from stopline.common.messages import Message, messages_json
from stopline.common.records import Estimate, Group
from stopline.common.wording import undetermined
from stopline.estimate.inference import combine, statistic_of, t_quantile

_PAIRED = ("cycle", "driver")  # the caller gives these the same numbers on both sides


def contrast(first: Estimate, second: Estimate) -> dict[str, Any]:
    """Second less first. Cycles and drivers that both share are paired; otherwise this is Welch's test."""
    difference = second.value - first.value
    error = apart = hypot(first.std_error, second.std_error)
    comparable = first.influence is not None and second.influence is not None
    if comparable and first.cluster == second.cluster and first.cluster in _PAIRED:
        sides = [statistic_of(each) for each in (first, second)]  # without any allowance for recordings or doubt
        shared = combine(difference, zip((-1, 1), sides, strict=True)).std_error
        error = apart if isclose(shared, hypot(*(side.std_error for side in sides))) else shared
    paired = abs(error - apart) > 1e-9 * apart
    if paired or apart == 0:
        df = min(first.df, second.df)
    else:
        df = apart**4 / (first.std_error**4 / first.df + second.std_error**4 / second.df)
    half = t_quantile(df) * error
    p = float(2 * stdtr(df, -abs(difference) / error)) if error > 1e-12 else float(abs(difference) < 1e-12)
    return {
        "unit": first.unit,
        "first": first.value,
        "second": second.value,
        "difference": difference,
        "std_error": error,
        "ci_low": difference - half,
        "ci_high": difference + half,
        "df": df,
        "p": p,
        "paired": paired,
        "n_first": first.n,
        "n_second": second.n,
        "warnings": list(_warnings(first, second)),
    }


def _warnings(first: Estimate, second: Estimate) -> Iterator[Message]:
    if (first.method, first.unit) != (second.method, second.unit):
        yield (
            Message.warning(
                "methods-differ",
                "The first is by {first} in {first_unit} and the second by {second} in {second_unit}, which may "
                "explain some of the difference. Code both sides alike.",
                first=first.method,
                first_unit=first.unit,
                second=second.method,
                second_unit=second.unit,
            )
        )
    # The cycles have been renumbered, so a warning that names one would mislead.
    yield from (each.within("First side: {message}") for each in first.warnings if each.code != "influential-cycle")
    yield from (each.within("Second side: {message}") for each in second.warnings if each.code != "influential-cycle")


def contrasts(name: str, *sides: list[tuple[Group, Estimate]]) -> Iterator[dict[str, Any]]:
    """Where each side has one movement and stream they are compared; otherwise like goes with like.

    A type of road user is only ever compared with itself.
    """
    first, second = ([(group, each) for group, each in side if each.name == name] for side in sides)
    lone = all(len({(group.movement, group.stream) for group, _ in side}) == 1 for side in (first, second))
    for group, other_group in product(dict(first), dict(second)):
        if group.vehicle_type == other_group.vehicle_type and (lone or group[1:] == other_group[1:]):
            pairs = product((e for g, e in first if g == group), (e for g, e in second if g == other_group))
            one, other = min(pairs, key=lambda pair: pair[0].method != pair[1].method)  # each is in order of preference
            labels = {
                "movement": (group.movement, other_group.movement),
                "stream": (group.stream, other_group.stream),
                "method": (one.method, other.method),
            }
            row: dict[str, Any] = {"name": name}
            row |= {key: a if a == b else f"{a} / {b}" for key, (a, b) in labels.items()}
            known = {
                "first_determined": not undetermined(vars(one)),
                "second_determined": not undetermined(vars(other)),
            }
            row |= contrast(one, other) | {"vehicle_type": group.vehicle_type} | known
            yield row | {"messages": messages_json(row["warnings"])}
