"""The HTML report. Jinja escapes every value, and figures are images, in which nothing can run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from stopline.common import wording
from stopline.common.counts import hour_words
from stopline.common.messages import Message, Phrase, counted, joined, phrase
from stopline.common.records import Answer
from stopline.common.version import __version__
from stopline.languages.showing import set_up_templates, shown
from stopline.report.paper_page import PaperSection
from stopline_schemas.derived import REASONS
from stopline_schemas.parameters import METHODS, PARAMETERS, WHY_PREFERRED
from stopline_schemas.settings import Settings

Row = dict[str, Any]
SUMMARY = ("saturation_flow", "within_lane_delay", "pce_heavy", "critical_gap", "follow_up_gap")
_SKIPPED = phrase("It has an error. Nothing is measured across it.")


@dataclass(frozen=True)
class SitePage:
    made: Row  # of the view `calibrations`
    parameters: list[Row]
    notes: list[Row]
    accounts: list[Row]
    inputs: list[Row]
    skipped: list[Row]
    alerts: list[Message]
    answer: Answer
    capacity_exhibits: list[Row]  # each with its place, caption and svg
    exhibits: list[Row]

    @property
    def headline(self) -> dict[str | None, list[Row]]:
        """The preferred, pooled estimates, by movement."""
        rows = [row for row in self.parameters if row["lane"] is None and row["preferred"]]
        return {movement: [r for r in rows if r["movement"] == movement] for movement in (r["movement"] for r in rows)}

    @property
    def attention(self) -> list[str]:
        warnings = wording.warnings_by_text(row for rows in self.headline.values() for row in rows)
        skipped = [phrase("{rows} skipped; see below.", rows=counted(len(self.skipped), "bad row"))] * bool(
            self.skipped
        )
        return [*self.said("notice"), *warnings, *skipped, *self.alerts]

    @property
    def make_up(self) -> list[tuple[Phrase, float, float, float]]:
        """Each step's label and flow, and where its bar starts and ends as percentages of the first."""
        steps, left = [], 0.0
        for label, change in wording.make_up(self.answer.results):
            steps.append((label, change, min(left, left + change), max(left, left + change)))
            left += change
        widest = max(end for *_, end in steps) / 100
        return [
            (label, flow, start / widest, end / widest)
            for label, flow, start, end in [*steps, (wording.result_label("capacity"), left, 0, left)]
        ]

    @property
    def alternatives(self) -> list[Row]:
        """Every method of the parameters that have several."""
        pooled = [row for row in self.parameters if row["lane"] is None]
        several = {(row["name"], row["movement"], row["stream"]) for row in pooled if not row["preferred"]}
        return [row for row in pooled if (row["name"], row["movement"], row["stream"]) in several]

    @property
    def lanes(self) -> list[Row]:
        """Each lane's main estimates, where a movement has more than one lane."""
        rows = [
            r
            for r in self.parameters
            if r["lane"] is not None and r["preferred"] and r["name"] in (*SUMMARY, "box_delay")
        ]
        return [row for row in rows if len({r["lane"] for r in rows if r["movement"] == row["movement"]}) > 1]

    @property
    def left_out(self) -> list[Row]:
        return [row for row in self.accounts if row["fate"] in REASONS or row["fate"] == "skipped"]

    @property
    def changed_settings(self) -> Row:
        usual = Settings().model_dump()
        return {name: value for name, value in self.made["settings"].items() if value != usual.get(name)}

    def said(self, kind: str) -> list[Message]:
        return [note["text"] for note in self.notes if note["kind"] == kind]


def render(
    sites: Sequence[SitePage],
    attention: Sequence[str],
    in_full: bool,
    of_files: Sequence[str] = (),
    junctions: Sequence[Row] = (),
    papers: Sequence[PaperSection] = (),
) -> str:
    """`of_files` are the warnings about a file of several sites that name none of them."""
    environment = Environment(
        loader=PackageLoader("stopline.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    set_up_templates(environment)
    environment.filters["prose"] = _prose
    used = {row["method"] for site in sites for row in site.parameters}
    return environment.get_template("report.html").render(
        sites=sites,
        attention=attention,
        in_full=in_full,
        of_files=of_files,
        junctions=junctions,
        papers=papers,
        has_pcus=any(hour["pcu_volume"] for each in junctions for hour in each["hours"]),
        hour_words=hour_words,
        whole_count=_whole_count,
        wording=wording,
        definitions=PARAMETERS,
        reasons={name: phrase(meaning) for name, meaning in REASONS.items()} | {"skipped": _SKIPPED},
        methods={name: text for name, text in METHODS.items() if name in used},
        why_preferred=WHY_PREFERRED,
        settings=Settings().model_dump(),
        version=__version__,
    )


def _whole_count(types: Mapping[str, int]) -> Phrase:
    """A junction's motor vehicles, and each type's share of them."""
    total = sum(types.values())
    vehicles = counted(total, "motor vehicle")
    if not total:
        return phrase("{vehicles} in the whole count.", vehicles=vehicles)
    shares = [
        joined([phrase("unclassified") if name == "vehicle" else phrase(name), f"{count / total:.1%}"], " ")
        for name, count in types.items()
    ]
    return phrase("{vehicles} in the whole count: {shares}.", vehicles=vehicles, shares=joined(shares))


def _prose(text: str) -> Markup:
    """In the reader's language and escaped, with `code` set as code."""
    text = shown(text)
    pieces = text.split("`") if text.count("`") % 2 == 0 else [text]
    return Markup("").join(
        Markup("<code>{}</code>").format(piece) if at % 2 else piece for at, piece in enumerate(pieces)
    )
