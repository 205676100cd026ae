"""Which kerb the people who bound a gap set out from (Aoyama et al., fig. 2)."""

import pandas as pd
import pyarrow as pa

from stopline.derive.database import Database


def with_kerbs(sql: Database, gaps: pd.DataFrame, passages: pa.Table) -> pd.DataFrame:
    """A gap is `near` or `far` if those who open and close it agree, and else `both`. A lag has only its closer."""
    if passages["kerb"].null_count == len(passages) or gaps.empty:
        return gaps.assign(kerb=None)
    sql.add(kerbs=passages.select(["passage", "kerb"]).drop_null())
    moments = sql.frame("kerbs").set_index(["stream", "passage"])["kerb"]
    opening, closing = (
        moments.reindex(pd.MultiIndex.from_frame(gaps[["stream", end]])).set_axis(gaps.index)
        for end in ("opened_by", "closed_by")
    )
    opening = opening.where(gaps["opened_by"].notna(), closing)
    return gaps.assign(kerb=closing.where(opening == closing, "both").where(opening.notna() & closing.notna()))
