"""The worked examples of short-circuit calculation, and networks small enough to solve on paper."""

import math

import pytest

pytest.importorskip("pandapower")

THREE_PHASE = ("--fault", "three-phase")


def pick(row, keys):
    return [row[key] for key in keys.split()]


def z1_of(row):
    return complex(row["r1_ohm"], row["x1_ohm"])


def test_low_voltage_board(study, printed):
    found = study("short-circuit", "low-voltage", "--bus", "Board")
    milliohms = [1000 * ohm for ohm in pick(found["buses"][0], "r1_ohm x1_ohm r0_ohm x0_ohm")]
    assert milliohms == printed("5.1816 16.3663 6.4721 15.0788")
    three, two, earth, two_earth = found["faults"]
    assert pick(three, "ik_ka kappa ip_ka") == printed("14.1252 1.3991 27.9481")
    assert two["ik_ka"] == printed("12.2328")
    assert pick(earth, "ik_ka ip_ka") == printed("14.3515 27.6182")
    assert math.sqrt(2) * three["kappa"] * earth["ik_ka"] == printed("28.3959")
    assert pick(two_earth, "ik_ka earth_ka") == printed("14.6379 14.5696")


def test_transformer_correction_factor(study, printed):
    mv, lv, _ = study("short-circuit", "low-voltage", *THREE_PHASE)["buses"]
    assert abs(z1_of(lv) - z1_of(mv) * (0.41 / 20) ** 2) / (0.04 * 0.41**2 / 0.4) == printed("0.9751")


def test_grid_alone_has_the_offset_and_heat_of_an_rl_circuit(study, printed):
    options = ("--bus", "MV", "--break-s", 0.05, "--duration-s", 0.1)
    (row,) = study("short-circuit", "low-voltage", *THREE_PHASE, *options)["faults"]
    assert pick(row, "ib_ka ip_ka idc_ka asymmetrical_ka") == printed("10.0000 24.692 2.9399 10.4232")
    assert (row["ith_ka"] / 10) ** 2 - 1 == printed("0.3403")


def test_power_station_bus(study, printed):
    found = study("short-circuit", "power-station", "--bus", "F1", *THREE_PHASE)
    assert pick(found["buses"][0], "r1_ohm x1_ohm") == printed("1.1472 20.2694")
    assert pick(found["faults"][0], "ik_ka kappa ip_ka") == printed("4.6923 1.8499 12.2757")
    grid, generator, motors = found["sources"]
    assert [generator["ik_ka"], grid["ik_ka"], motors["ik_ka"]] == printed("1.5754 3.0145 0.1063")
    assert [generator["ib_ka"] / generator["ik_ka"], generator["ib_ka"]] == printed("0.9207 1.4505")
    assert grid["ib_ka"] == grid["ik_ka"]
    # The three are within a few degrees of each other.
    assert found["faults"][0]["ib_ka"] == pytest.approx(3.0145 + 1.4505 + motors["ib_ka"], rel=2e-3)


def test_station_unit_correction_factor(study, example, printed):
    network = example("power-station")
    network["line"][0]["in_service"] = False
    found = study("short-circuit", network, "--bus", "Station", *THREE_PHASE)
    uncorrected = 150 * (0.204 * (0.05 + 1j) + complex(0.0037, math.sqrt(0.109**2 - 0.0037**2)))
    assert abs(z1_of(found["buses"][0]) / uncorrected) == printed("1.0406")
    assert [row["source"] for row in found["sources"]] == ["G1"]


def test_works_buses_with_motors(study, printed):
    found = study("short-circuit", "power-station", "--bus", "F2", "--bus", "F3", "--break-s", 0.25, *THREE_PHASE)
    f2, f3 = found["faults"]
    assert pick(f2, "ik_ka ip_ka") + pick(f3, "ik_ka ip_ka") == printed("10.0698 26.5237 11.3750 28.4477")
    assert pick(found["sources"][-1], "ik_ka ib_ka") == printed("3.3411 0.3247")


def test_works_buses_behind_an_equivalent_grid(study, example):
    """The course notes' figures come from replacing all above each transformer by a grid with R/X = 0.1."""
    network = example("power-station") | {"line": [], "generator": []}
    upstream_ka = 1.5754 + 3.0145
    for above, expected in ((3, [10.0760, 26.0911]), (4, [11.3785, 28.0773])):
        grid = {"bus": network["bus"][above]["name"], "ik_ka": upstream_ka}
        below = {"bus": network["bus"][above:], "transformer": network["transformer"][above - 1 :], "grid": [grid]}
        found = study("short-circuit", network | below, "--bus", network["bus"][above + 1]["name"], *THREE_PHASE)
        assert pick(found["faults"][0], "ik_ka ip_ka") == pytest.approx(expected, abs=1e-4)
        upstream_ka = found["sources"][0]["ik_ka"]


def test_wind_farms(study, printed):
    found = study("short-circuit", "wind-farms", "--bus", "2", *THREE_PHASE)
    assert pick(found["buses"][0], "r1_ohm x1_ohm") == printed("6.3476 23.1256")
    assert pick(found["faults"][0], "kappa ik_ka ip_ka") == printed("1.4501 3.9032 7.3744")
    grid, *farms = found["sources"]
    assert [grid["ik_ka"], sum(farm["ik_ka"] for farm in farms)] == printed("2.9131 0.9901")
    transfer_ohm = [farm["ik_ka"] / farm["terminal_ka"] * abs(z1_of(found["buses"][0])) for farm in farms[1:]]
    assert transfer_ohm == pytest.approx([abs(3.3476 + 13.3006j)] * 2, abs=1e-4)


def test_minimum_currents_have_no_factors_motors_or_converters_and_hot_lines(study, example):
    network = example("power-station")
    network["grid"][0]["min_sk_mva"] = 10_000
    network["converter"] = [{"bus": "F1", "mw": 50}]
    station = 150 * (0.204 * (0.05 + 1j) + complex(0.0037, math.sqrt(0.109**2 - 0.0037**2)))
    station += 25 * complex(0.18 * (1 + 0.004 * 60), 0.45)
    grid = 2.25 * (0.1 + 1j) / abs(0.1 + 1j) + 225 * complex(0.0032, math.sqrt(0.14**2 - 0.0032**2))
    found = study("short-circuit", network, "--bus", "F1", "--case", "min", *THREE_PHASE)
    assert found["faults"][0]["ik_ka"] == pytest.approx(150 / math.sqrt(3) * abs(1 / station + 1 / grid))
    assert found["sources"][1]["ik_ka"] == pytest.approx(150 / math.sqrt(3) / abs(station))


def test_unlike_generators_on_one_bus_each_have_their_own_factor(study):
    machines = [(10.5, 20, 0.12, 0.8), (10, 5, 0.3, 0.95)]
    keys = ("kv", "mva", "xd_subtransient_pu", "power_factor")
    network = {
        "bus": [{"name": "A", "kv": 10}],
        "generator": [{"bus": "A", **dict(zip(keys, machine, strict=True))} for machine in machines],
    }
    ohms = [
        10 / kv * 1.1 / (1 + x * math.sqrt(1 - pf**2)) * x * kv**2 / mva * abs(0.07 + 1j) for kv, mva, x, pf in machines
    ]
    expected = [11 / math.sqrt(3) / ohm for ohm in ohms]
    found = study("short-circuit", network, "--bus", "A")
    assert [row["ik_ka"] for row in found["sources"]] == pytest.approx(expected)
    assert found["faults"][0]["ik_ka"] == pytest.approx(sum(expected))
    assert found["faults"][0]["kappa"] == pytest.approx(1.02 + 0.98 * math.exp(-0.21))
    assert found["faults"][2]["ik_ka"] == 0


def substation(group, **transformer):
    rating = {"mva": 25, "hv_kv": 115, "lv_kv": 21, "uk_percent": 12, "vector_group": group}
    return {
        "bus": [{"name": "HV", "kv": 110}, {"name": "MV", "kv": 20}, {"name": "End", "kv": 20}],
        "grid": [{"bus": "HV", "sk_mva": 1331, "r_to_x": 0, "x0_to_x": 3, "r0_to_x0": 0}],
        "transformer": [{"hv_bus": "HV", "lv_bus": "MV", **rating, **transformer}],
        "line": [
            {
                "from_bus": "MV",
                "to_bus": "End",
                "length_km": 10,
                "z1_ohm_per_km": [0.4, 0.4],
                "z0_ohm_per_km": [0.5, 1.5],
            }
        ],
    }


TRANSFORMER_OHM = 0.12j * 21**2 / 25 * 0.95 * 1.1 / 1.072
TURNS_SQUARED = (115 / 21) ** 2


@pytest.mark.parametrize(
    ("group", "extra", "hv_ohm", "mv_ohm"),
    [
        ("Dyn11", {}, 30j, TRANSFORMER_OHM),
        ("dyn 1", {"neutral_ohm": [12, 2]}, 30j, TRANSFORMER_OHM + 36 + 6j),
        ("Yzn5", {"x0_to_x": 0.1}, 30j, 0.1 * TRANSFORMER_OHM),
        ("Yyn0", {"x0_to_x": 8}, 30j, 8 * TRANSFORMER_OHM),
        ("YNyn0", {}, 30j, TRANSFORMER_OHM + 30j / TURNS_SQUARED),
        ("YNd1", {}, 1 / (1 / 30j + 1 / (TRANSFORMER_OHM * TURNS_SQUARED)), None),
        ("YNd1", {"neutral_ohm": [5, 20]}, 1 / (1 / 30j + 1 / (TRANSFORMER_OHM * TURNS_SQUARED + 15 + 60j)), None),
        ("Yd1", {}, 30j, None),
    ],
)
def test_zero_sequence_follows_the_vector_group(study, group, extra, hv_ohm, mv_ohm):
    hv, mv, _ = study("short-circuit", substation(group, **extra))["buses"]
    assert complex(hv["r0_ohm"], hv["x0_ohm"]) == pytest.approx(hv_ohm, rel=1e-5)
    if mv_ohm is None:
        assert mv["x0_ohm"] is None
    else:
        assert complex(mv["r0_ohm"], mv["x0_ohm"]) == pytest.approx(mv_ohm, rel=1e-5)


@pytest.mark.parametrize("frequency_hz", [50, 60])
def test_an_isolated_network_gives_its_charging_current(study, frequency_hz):
    network = substation("Yd1") | {"frequency_hz": frequency_hz}
    network["line"][0]["c0_nf_per_km"] = 5
    (row,) = study("short-circuit", network, "--bus", "End", "--fault", "phase-earth")["faults"]
    assert row["ik_ka"] == pytest.approx(math.sqrt(3) * 22 * 2 * math.pi * frequency_hz * 50e-9, rel=1e-3)


def test_fault_resistance(study):
    z1 = 10j / TURNS_SQUARED + TRANSFORMER_OHM + 4 + 4j
    z0 = TRANSFORMER_OHM + 5 + 15j
    three, two, earth, _ = study("short-circuit", substation("Dyn1"), "--bus", "End", "--fault-ohm", 7)["faults"]
    assert three["ik_ka"] == pytest.approx(22 / math.sqrt(3) / abs(z1 + 7))
    assert three["kappa"] == pytest.approx(1.02 + 0.98 * math.exp(-3 * 11 / z1.imag))
    assert two["ik_ka"] == pytest.approx(22 / abs(2 * z1 + 7))
    assert earth["ik_ka"] == pytest.approx(22 * math.sqrt(3) / abs(2 * z1 + z0 + 21), rel=1e-6)


def test_a_dead_bus_is_named_and_the_rest_is_calculated(study):
    network = substation("Dyn1")
    network["line"][0]["in_service"] = False
    network["motor"] = [{"bus": "End", "kw": 500, "power_factor": 0.8, "efficiency": 0.9, "locked_rotor_pu": 5}]
    found = study("short-circuit", network)
    assert [row["bus"] for row in found["buses"]] == ["HV", "MV"]
    assert found["notes"] == ["no grid or generator feeds 'End'"]
    assert study("short-circuit", network, "--bus", "End")["faults"] == []


def test_earth_faults_without_data_are_left_out_unless_asked_for(study, refusal):
    found = study("short-circuit", "wind-farms")
    assert {row["fault"] for row in found["faults"]} == {"three-phase", "phase-phase"}
    assert "x0_to_x" in found["notes"][0]
    assert "grid[1] ('Grid').x0_to_x" in refusal("short-circuit", "wind-farms", "--fault", "phase-earth")
