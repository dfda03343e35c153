"""The core's results as Python's."""

from collections.abc import Mapping
from typing import Any

from rasr.runtime.result import NO_SPEECH, NOT_A_COMMAND, UNSURE, Alternative, Result, Word

REASONS = (None, NO_SPEECH, NOT_A_COMMAND, UNSURE)  # as `rasr_rejection`


def result_of(fields: Mapping[str, Any]) -> Result:
    (confidence, start, end, snr_db), (tags, values) = fields["figures"], fields["meaning"]
    return Result(fields["text"], confidence, start, end, None, snr_db)._replace(
        words=tuple([Word(*word) for word in fields["words"]]),
        tags=tags,
        values=values,
        alternatives=tuple([Alternative(*each) for each in fields["alternatives"]]),
        reason=REASONS[fields["rejection"]],
    )
