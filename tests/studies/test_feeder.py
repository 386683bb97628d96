"""The tables of the 20 kV feeder."""

import itertools
import math

import pytest

from firmware_sim.studies.conductors import CONDUCTORS


@pytest.fixture
def feeder(example):
    return example("rural-feeder")


def test_current_against_distance_and_resistance(study, printed):
    assert [row["current_a"] for row in study("feeder", "rural-feeder")["faults"]] == printed("""
        3125.00 1225.35 172.65
        1662.06  868.55 162.63
         395.27  334.00 129.27
          99.85   95.85  68.40
           6.67    6.65   6.49""")


def test_current_with_the_voltage_factor_and_the_listed_resistance(study, feeder, printed):
    feeder["source"]["voltage_factor"] = 1.1
    feeder["section"] = [{"conductor": "acsr-50", "length_km": km} for km in (4, 96)]
    assert [row["current_a"] for row in study("feeder", feeder)["faults"][:3]] == printed("3437.50 1344.57 189.01")


@pytest.mark.parametrize(("clearing_s", "rises"), [(0.15, "6.08 14.01 9.06 16.99"), (1, "8.44 16.37 28.32 36.25")])
def test_heating_of_one_passage(study, feeder, printed, clearing_s, rises):
    feeder["protection"]["clearing_s"] = [clearing_s]
    found = [
        study("feeder", feeder | {"heating": {"steady_ratio": ratio, "transient_s": added_s}})["faults"][0]
        for ratio, added_s in itertools.product((0.35, 1), (0.25, 0.6))
    ]
    assert [row["highest_c"] - 40 for row in found] == printed(rises)


def at_the_source(study, feeder, kv, mva, clearing_s):
    feeder["source"] |= {"kv": kv, "mva": mva}
    feeder["protection"]["clearing_s"] = clearing_s
    feeder["faults"]["resistances_ohm"] = [0]
    return study("feeder", feeder)["faults"][0]


@pytest.mark.parametrize(
    ("kv", "mva", "clearing_s", "expected"),
    [
        (20, 25, 0.15, "3125.00 16.99 113.98 73.98 90.98"),
        (20, 25, 1, "3125.00 36.25 152.50 112.50 148.75"),
        (15, 25, 1, "4166.67 64.44 208.89 168.89 233.33"),
        (20, 50, 0.15, "6250.00 67.97 215.94 175.94 243.91"),
        (15, 50, 1, "8333.33 257.78 595.56 555.56 813.33"),
    ],
)
def test_reclosing_adds_up_the_heat(study, feeder, printed, kv, mva, clearing_s, expected):
    """The thesis doubles the first passage's Celsius temperature, which is unphysical; that column is derived here."""
    two, three = (at_the_source(study, feeder, kv, mva, [clearing_s] * shots) for shots in (2, 3))
    first_c = three["first_c"]
    assert [three["current_a"], first_c - 40, 2 * first_c, two["highest_c"], three["highest_c"]] == printed(expected)


def test_which_substations_overheat_acsr_50(study, feeder):
    for kv, mva, clearing_s in itertools.product((15, 20), (15, 25, 50), (0.15, 0.25, 0.4, 1)):
        row = at_the_source(study, feeder, kv, mva, [clearing_s] * 3)
        assert row["overheats"] == (mva == 50 or (kv, mva, clearing_s) == (15, 25, 1))


def test_the_stretch_that_a_pickup_cannot_see(study, printed):
    found = study("feeder", "rural-feeder")
    assert [row["at_source_ohm"] for row in found["sensitivity"]] == printed("399.8 249.7")
    blind = {(row["pickup_a"], row["fault_ohm"]): [row["blind_from_km"], row["blind_km"]] for row in found["reach"]}
    assert blind[80, 200] == printed("56.03 43.97")
    assert (blind[50, 200], blind[50, 3000]) == ([None, 0], [0, 100])


def test_a_thin_section_is_heated_by_faults_beyond_it(study, feeder):
    feeder["section"] = [{"conductor": "Cu 16", "length_km": 1}, {"conductor": "ACSR 95", "length_km": 99}]
    thin, thick = study("feeder", feeder)["sections"]
    assert thin["overheats_to_km"] > 1
    assert thick["overheats_to_km"] is None
    feeder["faults"]["distances_km"] = [thin["overheats_to_km"]]
    row = study("feeder", feeder)["faults"][0]
    assert (row["conductor"], row["current_a"]) == ("Cu 16", pytest.approx(16 * math.sqrt(160 / (3 * 1.6 * 0.0058))))


def test_the_conductor_cools_in_the_dead_time(study, feeder):
    feeder["protection"] |= {"clearing_s": [1, 1], "dead_s": [60]}
    feeder["heating"] = {"cooling_s": 60 / math.log(2)}
    assert study("feeder", feeder)["faults"][0]["highest_c"] == pytest.approx(40 + 1.5 * 36.25)


def test_an_earth_fault_through_a_neutral_resistor(study, feeder):
    feeder["source"] |= {"neutral_ohm": [12, 0], "grid_sk_mva": 2000}
    feeder["faults"] = {"type": "phase-earth", "distances_km": [10], "resistances_ohm": [5]}
    loop = 3 * (0.096 + 3.19856j) + 0.4 * (0.1 + 1j) / abs(0.1 + 1j) + 36 + 2 * (4 + 3.86j) + 5.52 + 15.84j + 15
    assert study("feeder", feeder)["faults"][0]["current_a"] == pytest.approx(20e3 * math.sqrt(3) / abs(loop))


def test_a_fault_beyond_the_end(refusal, feeder):
    feeder["faults"]["distances_km"] = [101]
    assert "faults.distances_km: 101 is beyond the end" in refusal("feeder", feeder)


def test_the_conductor_table_matches_its_source(shared):
    lines = (shared / "reference" / "fault-studies.md").read_text(encoding="utf-8").splitlines()
    rows = [line.strip("|").split("|") for line in lines if line.startswith(("|ACSR", "|AAAC", "|Cu ", "|XLPE"))]
    for row, each in zip(rows, CONDUCTORS.values(), strict=True):
        z1, z0 = each.z1_ohm_per_km, each.z0_ohm_per_km
        ours = [z1.real, z1.imag, each.c1_nf_per_km, z0.real, z0.imag, each.c0_nf_per_km, each.rated_a]
        assert ours == [float(cell) for cell in row[1:]]
