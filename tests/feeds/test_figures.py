import pytest

from indexdesk.core.errors import Refused
from indexdesk.feeds.figures import read_figures

CURRENT = (
    "Gasday;IndexValue (€/MWh);IndexVolume (MWh);Status;Timestamp Let\r\n"
    "03/04/2025;41.250;9000;Final NGP;04/04/2025 12:30\r\n"
    "04/04/2025;41.125;500;Temporary NGP;04/04/2025 12:30\r\n"
)


def read(text, index="ngp_ttf", encoding="utf-8-sig"):
    figures = read_figures(index, "figures.csv", text.encode(encoding), {})
    return [(each.series, str(each.date), each.value and f"{each.value:.3f}", each.final) for each in figures]


@pytest.mark.parametrize(("day", "value"), [("2025-04-03", "41.250"), ("03/04/2025", "41,250")])
def test_eexs_egsi_file(day, value):
    text = f"Delivery Day;Calculation Day;Hub;Value;Unit;\n{day};{day};CEGH VTP;{value};EUR/MWh\n"
    assert read(text, "egsi") == [("egsi.day.CEGH_VTP", "2025-04-03", "41.250", True)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252"])
def test_eexs_ngp_history_shows_an_untraded_day_as_zero(encoding):
    text = (
        "Index name;Delivery date;Index Value (€/MWh);Index Volume (MWh);Number of trades;\n"
        "ETF Neutral Gas Price 2025-04-03;03/04/2025;41.250;1200;7\n"
        "ETF Neutral Gas Price 2025-04-04;04/04/2025;0;0;0\n"
        "LTU Neutral Gas Price 2025-04-04;04/04/2025;0;24;1\n"
    )
    assert read(text, encoding=encoding) == [
        ("ngp_etf", "2025-04-03", "41.250", True),
        ("ngp_etf", "2025-04-04", None, True),
        ("LTU NGP", "2025-04-04", 0, True),
    ]


def test_eexs_current_ngp_file_tells_final_from_temporary():
    assert read(CURRENT) == [("ngp_ttf", "2025-04-03", "41.250", True), ("ngp_ttf", "2025-04-04", "41.125", False)]
    with pytest.raises(Refused, match="Neutral Gas Prices"):
        read(CURRENT, "kwk")


def test_a_bad_cell_is_named():
    with pytest.raises(Refused, match=r"figures\.csv, row 3, column value"):
        read("series,date,value\nkwk,2025-01-01,70.00\nkwk,2025-04-01,high\n", "kwk")
