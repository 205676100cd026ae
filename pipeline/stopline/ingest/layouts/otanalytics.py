"""OTAnalytics' event list. Each section is a lane, unless survey.toml maps it to another."""

from stopline.ingest.layouts.tab import Tab, letters
from stopline.ingest.table import Table, cells_of


def tables(tab: Tab, header: int) -> list[Table] | None:
    names = tab.headers[header]
    if not {"eventtype", "roadusertype", "occurrence", "sectionname"} <= set(names):
        return None
    columns = {
        "time": names.get("interpolatedoccurrence", names["occurrence"]),
        "class": names["roadusertype"],
        "lane": names["sectionname"],
    }
    if "line" in tab.rule.columns and "roaduserid" in names:
        columns["id"] = names["roaduserid"]
    columns = {name: index for name, index in columns.items() if name not in tab.rule.columns} | tab.mapped(header)
    events = tab.frame(header, columns | {"event": names["eventtype"], "at frame": names["occurrence"]})
    crossings = events[events["event"].str.lower() == "section-enter"]
    crossings = crossings.assign(time=crossings["time"].where(crossings["time"] != "", crossings["at frame"]))
    return [Table(tab.grid.tab, cells_of(crossings[list(columns)]), letters(columns), tracked=True)]
