def test_equivalent_circuit(study, printed):
    """The slides print Rfe as 722.2 Ω; 250 times the 2.888 Ω base is 722.0."""
    circuit = study("transformer", "transformer-tests")["circuit"]
    assert [row["pu"] for row in circuit] == printed("0.005 0.04975 250 51.03")
    assert [row["lv_ohm"] for row in circuit] == printed("0.01444 0.1437 722.0 147.4")
    assert circuit[0]["hv_ohm"] == printed("40.00")


def test_regulation_and_efficiency(study, printed):
    lagging, leading = study("transformer", "transformer-tests")["loads"]
    keys = ("primary_pu", "primary_deg", "regulation_percent", "efficiency_percent")
    assert [lagging[key] for key in keys] == printed("1.0345 2.04 3.45 98.89")
    assert leading["primary_pu"] == printed(f"{abs(1 + (0.005 + 0.04975j) * (0.8 + 0.6j)):.4f}")


def test_a_loss_in_watts_is_caught(refusal, example):
    unit = example("transformer-tests")
    unit["open_circuit_test"]["loss_kw"] = 200
    assert "open_circuit_test.loss_kw = 200: must be below the 1 kVA" in refusal("transformer", unit)
