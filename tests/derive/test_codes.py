"""Words to codes, whatever their order in the store or the vocabulary."""

import numpy as np
import pyarrow as pa

from stopline.derive.codes import CLASS, REASON, codes_of, first_reason, is_among
from stopline_schemas.vocabulary import FOUR_WHEELERS


def test_each_chunk_may_have_any_dictionary():
    chunks = (["red", None, "car"], [None], [], ["car", "heavy"])
    words = pa.chunked_array([pa.array(chunk, pa.string()).dictionary_encode() for chunk in chunks])
    codes = codes_of(words, CLASS)
    assert codes.tolist() == [CLASS["red"], -1, CLASS["car"], -1, CLASS["car"], CLASS["heavy"]]
    assert is_among(codes, FOUR_WHEELERS).tolist() == [0, 0, 1, 0, 1, 1]


def test_the_first_reason_that_holds_is_given():
    inherited = np.array([REASON["too long"], REASON["too long"], -1, -1], np.int8)
    found = first_reason(("excluded", np.array([1, 0, 0, 0], bool)), inherited, ("start-up", np.arange(4) < 3))
    assert found.tolist() == [REASON["excluded"], REASON["too long"], REASON["start-up"], -1]
