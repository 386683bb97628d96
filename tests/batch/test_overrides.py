import copy

import pytest
from hypothesis import given
from hypothesis import strategies as st

from relaycore import InputError
from relaycore.settings.listing import entries
from relaycore.settings.overrides import changed_settings, merged, parse_changes

TRANSFORMER = {
    "frequency_hz": 50,
    "transformer": {
        "mva": 40,
        "vector_group": "YNd1",
        "winding": [{"kv": 110, "ct": "300:1", "currents": [1, 2, 3]}, {"kv": 20, "ct": "1500:1"}],
    },
}


def changed(*changes, data=TRANSFORMER):
    return changed_settings(data, "t.toml", parse_changes(changes))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[("3", 3), (".5", 0.5), ("1e-2", 0.01), ("true", True), ('"87"', "87"), ("[1, 'IB']", [1, "IB"])],
        *[("1600:5", "1600:5"), ("87R or 87U", "87R or 87U"), ("a=b", "a=b"), ("1\nx = 2", "1\nx = 2")],
    ],
)
def test_values_are_toml_or_text(text, value):
    assert parse_changes([f"a.b={text}"]) == {"a": {"b": value}}


def test_a_place_changes_one_item_and_leaves_the_data_alone():
    before = copy.deepcopy(TRANSFORMER)
    first, second = changed(
        "transformer.winding[2].kv=21", "transformer.winding[1].currents[3]=9", "transformer.winding[1].currents[1]=7"
    ).transformer.winding
    assert (first.kv, list(first.currents), second.kv) == (110, [7, 2, 9], 21)
    assert before == TRANSFORMER


def test_a_list_replaces_a_list_and_the_last_change_wins():
    assert merged({"a": [1, 2, 3]}, parse_changes(["a=[4]"])) == {"a": [4]}
    assert merged({"a": [1, 2, 3]}, parse_changes(["a=[]"])) == {"a": []}
    assert merged({"a": [1, 2, 3]}, parse_changes(["a=[4, 5]", "a[2]=6"])) == {"a": [4, 6]}


def test_every_listed_setting_can_be_set_as_it_is_listed():
    listed = entries(changed())
    again = entries(changed(*(f"{entry.key}={entry.text}" for entry in listed)))
    assert [entry[:2] for entry in again] == [entry[:2] for entry in listed]
    assert all(entry.given for entry in again)


def test_an_error_names_what_caused_it():
    with pytest.raises(InputError, match=r"^--set: transformer.mva = -1"):
        changed("transformer.mva=-1")
    incomplete = {"transformer": TRANSFORMER["transformer"]}
    assert changed("frequency_hz=60", data=incomplete).frequency_hz == 60
    with pytest.raises(InputError, match=r"^t.toml with --set: frequency_hz is missing"):
        changed("transformer.mva=1", data=incomplete)


KEYS = ["transformer", "transformer.winding", "transformer.winding[5].kv", "transformer.mva.x", "transformer[1]", "é"]


@given(st.sampled_from(KEYS) | st.text(max_size=8), st.sampled_from(["{}", "[]", "[{}]", "nan"]) | st.text(max_size=8))
def test_any_change_gives_settings_or_a_message(key, text):
    try:
        assert changed(f"{key}={text}").kind == "transformer"
    except InputError as error:
        assert str(error).startswith("--set")
