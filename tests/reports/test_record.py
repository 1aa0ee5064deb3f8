import ast
from pathlib import Path

import pytest
from pydantic import TypeAdapter, ValidationError

import reports
from reports.files import read_record
from reports.record import Record

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.mark.parametrize("name", ["result", "lemmas", "experiments", "ball", "errata", "fit"])
def test_the_samples_have_the_types_of_the_record(name, validated):
    record = read_record(SAMPLES / f"{name}-format-1.json")
    assert validated(record) == record


@pytest.mark.parametrize("change", [{"uper": 1.0}, {"upper": "1.0"}, {"certified": None}])
def test_an_unknown_key_or_a_wrong_type_is_found_deep_in_a_part(change, record, validated):
    record["morse"]["samples"][0]["beta"] |= change
    with pytest.raises(ValidationError):
        validated(record)


def test_readers_ask_only_for_keys_that_some_part_has():
    """mypy refuses part["typo"], but lets part.get("typo") and "typo" in part pass."""
    schema = TypeAdapter(Record).json_schema()
    known = {key for part in [schema, *schema["$defs"].values()] for key in part.get("properties", ())}
    asked = set()
    for path in Path(reports.__file__).parent.rglob("*.py"):
        if "reports.record" in (source := path.read_text(encoding="utf-8")):
            asked |= set(keys_asked_for(ast.parse(source)))
    assert "skipped" in asked
    assert asked - known <= {"nonempty", "undecided", "holds", "["}  # These are values, and no keys.


def keys_asked_for(tree):
    for node in ast.walk(tree):
        match node:
            case ast.Call(func=ast.Attribute(attr="get"), args=[ast.Constant(str(key)), *_]):
                yield key
            case ast.Compare(left=ast.Constant(str(key)), ops=[ast.In() | ast.NotIn()]):
                yield key
