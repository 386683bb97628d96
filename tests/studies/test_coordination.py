import pytest


def pair(device=(), backup=()):
    common = {"curve": "iec_very", "max_fault_a": 2000}
    return {
        "device": [
            {"name": "A", "pickup_a": 100, "time_dial": 0.1, "backup": "B", **common, **dict(device)},
            {"name": "B", "pickup_a": 200, "time_dial": 0.2, **common, **dict(backup)},
        ]
    }


@pytest.mark.parametrize(
    ("curve", "times"),
    [
        ("iec_standard", "2.507 1.070 0.743"),
        ("iec_very", "3.375 0.844 0.375"),
        ("iec_extremely", "6.667 0.833 0.202"),
        ("iec_long_time", "30.000 7.500 3.333"),
    ],
)
def test_published_operating_times(study, printed, curve, times):
    devices = [
        {"name": m, "pickup_a": 100, "curve": curve, "time_dial": 0.25, "max_fault_a": 100 * m} for m in (2, 5, 10)
    ]
    assert [row["at_max_s"] for row in study("coordination", {"device": devices})["devices"]] == printed(times)


def test_like_curves_are_closest_at_the_largest_fault(study):
    (row,) = study("coordination", pair())["margins"]
    assert (row["current_a"], row["margin_s"]) == pytest.approx((2000, 2.7 / 9 - 1.35 / 19))
    assert not row["coordinated"]
    # (0.3 + 1.35/19) / 1.5 = 0.2474
    assert row["least_time_dial"] == 0.248
    assert study("coordination", pair(backup={"time_dial": 0.248}))["margins"][0]["coordinated"]


def test_the_margin_is_smallest_just_below_a_definite_stage(study):
    (row,) = study("coordination", pair({"definite_a": 1900}))["margins"]
    assert (row["current_a"], row["margin_s"]) == pytest.approx((1900, 2.7 / 8.5 - 1.35 / 18))


def test_currents_are_referred_across_a_transformer(study):
    (row,) = study("coordination", pair({"kv": 20}, {"kv": 100, "pickup_a": 40}))["margins"]
    assert row["backup_s"] == pytest.approx(2.7 / 9)


def test_curves_that_cross_at_low_current(study):
    case = pair({"curve": "iec_extremely", "time_dial": 1}, {"curve": "iec_standard", "time_dial": 0.3})
    (row,) = study("coordination", case)["margins"]
    assert row["margin_s"] < 0
    assert 200 < row["current_a"] < 400


@pytest.mark.parametrize(
    ("backup", "note"),
    [
        ({"definite_a": 1500, "time_dial": 1}, "definite-time stage of 'B' is too fast"),
        ({"pickup_a": 50, "time_dial": 5}, "which 'A' does not see"),
        ({"pickup_a": 3000}, "'B' does not back up 'A' at 2000 A"),
    ],
)
def test_what_no_time_dial_can_mend(study, backup, note):
    found = study("coordination", pair(backup=backup))
    assert (found["margins"][0]["coordinated"], found["margins"][0]["least_time_dial"]) == (False, None)
    assert note in " ".join(found["notes"])


def test_bad_devices_are_named(refusal):
    assert "device[1] ('A').backup = 'b': no other device" in refusal("coordination", pair({"backup": "b"}))
    assert "device[2] ('B').kv is missing" in refusal("coordination", pair({"kv": 20}))
