"""What a site's survey team should do next, the most valuable first."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from stopline.cli.missing_text import missing_parameters, once_for_all_movements, worth_a_step
from stopline.common.messages import Message, Severity, as_message
from stopline.common.wording import gravest_first, is_unreliable, undetermined, warnings_by_text
from stopline_schemas.parameters import PARAMETERS

Row = Mapping[str, Any]

# What a capacity rests on most. Warnings about these come before what is missing; those about the rest come after.
_MAIN = {"saturation_headway", "saturation_flow", "critical_gap", "follow_up_gap"}
_LABELS = {each.label for each in PARAMETERS.values()}
# The codes of the gravest doubts about a capacity, in order. Its other assumptions follow them.
_GRAVEST = ("count-disagrees", "signal-clock-offset", "lane-left-out", "green-end-assumed", "greens-vary")
_SHARED_REMEDIES = ("more-cycles", "more-drivers", "queued", "clock_offset")  # several warnings may ask for each


def next_steps(rows: Sequence[Row], notes: Sequence[Row], of_capacity: Sequence[str] = ()) -> list[Message]:
    """`rows` are the preferred estimates. Nothing is said of what the survey never set out to measure."""
    main = [row for row in rows if row["name"] in _MAIN]
    rest = [row for row in rows if row["name"] not in _MAIN and not undetermined(row)]
    lacks = _lacks([note for note in notes if note["kind"] == "missing"], has_estimates=bool(rows))
    doubts = _as_warnings(each for each in map(as_message, of_capacity) if not _is_passed_on(each))
    grave = [doubt for code in _GRAVEST for doubt in doubts if doubt.code == code]
    grave += [doubt for doubt in doubts if doubt.severity == Severity.ASSUMPTION]
    steps = [
        *([] if rows else lacks),
        *grave[:1],
        *_as_warnings(note["text"] for note in notes if note["kind"] == "notice"),
        *([] if main else lacks),
        *_warnings(main, advice=False),
        *grave[1:],
        *doubts,
        *_warnings(main, advice=True),
        *_warnings(rest, advice=False, but=main),
        *lacks,
        *_warnings(rest, advice=True),
    ]
    return gravest_first(dict.fromkeys(steps))


def one_of_each(steps: Sequence[Message]) -> list[Message]:
    """Those that give something to do, and only the first of those that ask for the same thing."""
    chosen: dict[str, Message] = {}
    for step in (step for step in steps if step.severity > Severity.NOTE):
        key = step.remedy_key
        chosen.setdefault(key if key in _SHARED_REMEDIES and not is_unreliable(step) else step, step)
    return list(chosen.values())


def _lacks(missing: Sequence[Row], has_estimates: bool) -> list[Message]:
    """Where nothing at all was estimated, what the site lacks is the news, whatever it set out to measure."""
    lacks = once_for_all_movements(note["text"] for note in missing if worth_a_step(note))
    if not (has_estimates or lacks):
        lacks = [note["text"] for note in missing if _MAIN & (missing_parameters(note["text"]) or _MAIN)]
    return [lack.but(severity=Severity.ADVICE) for lack in lacks]


def _is_passed_on(warning: Message) -> bool:
    """Whether it is an estimate's warning that the capacity only passes on."""
    return warning.values.get("subject") in _LABELS and not is_unreliable(warning)


def _warnings(rows: Sequence[Row], advice: bool, but: Sequence[Row] = ()) -> list[Message]:
    """A doubt about a value matters more than advice on its precision, which the table shows anyway."""
    said = {warning for row in but for warning in row["warnings"]}

    def is_chosen(warning: Message) -> bool:
        return (warning.severity == Severity.ADVICE) == advice and warning not in said

    return _as_warnings(warnings_by_text({**row, "warnings": [*filter(is_chosen, row["warnings"])]} for row in rows))


def _as_warnings(messages: Iterable[Message]) -> list[Message]:
    return [each.within("Warning: {message}") for each in messages]
