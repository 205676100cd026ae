"""What several of the estimates' messages ask for. Those that ask for the same thing share a key."""

from stopline.common.messages import Remedy, phrase, remedy

CODE_QUEUED = remedy(phrase("Code `queued`."), key="queued")
# A page has no `explain`, but it plots the same observations.
EXPLAIN = remedy("`explain`", page=phrase("the plot of observations"))
DECLARE_LANE_FREE = remedy(
    phrase("set lane_free = true for the site in survey.toml"), page=phrase("set {field}"), key="lane_free"
)


def more_of(cluster: str, words: str) -> Remedy:
    """A request for more cycles, or for more drivers, platoons or gaps."""
    return remedy(words, key="more-cycles" if cluster == "cycle" else "more-drivers")
