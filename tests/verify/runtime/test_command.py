import json

import numpy as np
import pytest

from theory.constants import Bound
from verify.runtime.command import exit_code
from verify.runtime.entries import bound_entry
from verify.runtime.record import plain, to_json


@pytest.mark.parametrize(
    ("record", "lenient", "strict"),
    [
        ({}, 0, 0),
        ({"checks": [{"status": "violated", "reading": "printed"}]}, 0, 0),
        ({"checks": [{"status": "violated", "reading": "corrected"}]}, 1, 1),
        ({"symbolic": [{"status": "violated", "reading": "sharp"}]}, 1, 1),
        ({"solve": {"status": "budget"}}, 1, 1),
        ({"complexity": {"violated": True}}, 1, 1),
        ({"assumptions": [{"status": "violated"}]}, 0, 1),
    ],
)
def test_the_exit_code_follows_from_the_record(record, lenient, strict):
    assert (exit_code(record), exit_code(record, strict=True)) == (lenient, strict)


def test_values_become_strict_json():
    value = {
        1: [bound_entry(Bound(np.float64(2), (0.5,), 1.0, 3.0)), np.array([[np.nan, np.inf]])],
        "κ\n": {},
    }
    bound = {
        "estimate": 2,
        "at": [0.5],
        "lower": 1,
        "upper": 3,
        "note": None,
        "cause": None,
        "certified": True,
    }
    assert json.loads(to_json(plain(value))) == {"1": [bound, [[None, None]]], "κ\n": {}}
