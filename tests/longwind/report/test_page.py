import pytest

from longwind.report.page import ReportTable


@pytest.mark.parametrize(
    ("spec", "value", "cell"),
    [
        (".1f", -0.04, "0.0"),
        ("+.1f", -0.04, "+0.0"),
        ("+.1f", -0.06, "-0.1"),
        (",.0f", -0.4, "0"),
        (".0%", -0.001, "0%"),
        ("g", -0.0, "0"),
        ("g", 80, "80"),
        ("+d", -1, "-1"),
        (".1f", float("nan"), ""),
    ],
)
def test_a_cell_never_shows_a_negative_zero(spec, value, cell):
    assert ReportTable.of([{"value": value}], value=f"Value|{spec}").rows == [[cell]]
