"""Look at a reading's problems by their codes and values, and not by their words."""

from stopline.common.messages import Phrase


def codes(reading):
    return [problem.code for problem in reading.problems]


def reports(reading, code, **expected):
    """Whether a problem has this code, and these among its fields and its message's values."""
    return any(problem.code == code and expected.items() <= facts(problem).items() for problem in reading.problems)


def facts(problem):
    """Its fields, such as `row` and `cell`; and over them, the values in its message and its remedy."""
    return vars(problem) | _values(problem.message) | _values(getattr(problem.message.remedy, "terminal", ""))


def _values(text):
    if not isinstance(text, Phrase):
        return {}
    inner = {name: value for part in (*text.parts, *text.values.values()) for name, value in _values(part).items()}
    return inner | dict(text.values)
