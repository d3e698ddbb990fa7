import json
from datetime import date

from indexdesk.indices import catalogue


def test_each_isin_has_its_check_digit():
    isins = [index.identifiers["isin"] for index in catalogue().values() if "isin" in index.identifiers]
    assert isins
    for isin in isins:
        digits = "".join(str(int(character, 36)) for character in isin)[::-1]
        assert sum(sum(divmod(int(digit) * (1 + at % 2), 10)) for at, digit in enumerate(digits)) % 10 == 0


def test_values_before_the_launch_are_marked_as_back_tested(bench):
    bench.configure(carbcner={"base_date": date(2022, 2, 3)})
    bench.load(
        "carbon_prices", "date,product,contract,price\n2022-02-03,EUA_ICE,2022-12,90\n2022-02-04,EUA_ICE,2022-12,99"
    )
    bench.run("carbcner", "2022-02-03", "2022-02-04")
    outbox = bench.desk.home / "outbox/carbcner"
    before, launch = (json.loads((outbox / f"2022-02-0{on}.json").read_text()) for on in (3, 4))
    assert [each["values"][0]["back_tested"] for each in (before, launch)] == [True, False]
    assert (launch["launch_date"], launch["identifiers"]["ric"]) == ("2022-02-04", ".CARBCNER")
    assert ["back-tested" in (outbox / f"2022-02-0{on}.csv").read_text() for on in (3, 4)] == [True, False]
