"""However a table is written or damaged, the reader gives its rows or says why not."""

import csv
import gzip
import io
from datetime import date
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from indexdesk.core.errors import Refused
from tests.feeds.test_reader import SAVED, TRADES
from tests.support.reading import parse, plain

ROWS = st.lists(
    st.tuples(
        st.dates(date(1990, 1, 1), date(2040, 12, 31)),
        st.sampled_from(["007", "1e5", "NA", "Nestlé", "a,b", "c;d", 'e"f', "1.5"]),
        st.builds(lambda digits, places: Decimal(digits).scaleb(-places), st.integers(1, 10**7), st.integers(0, 4)),
    ),
    min_size=1,
    max_size=6,
)
NUMBERS = {
    "plain": lambda number: f"{number:f}",
    "english": lambda number: f"{number:,f}",
    "comma": lambda number: f"{number:f}".replace(".", ","),
    "german": lambda number: f"{number:,f}".translate(str.maketrans(".,", ",.")),
    "french": lambda number: f"{number:,f}".translate(str.maketrans(".,", ",\u202f")),
}
ENGLISH_DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%y", "%b %d, %Y", "%Y%m%d"]
LOCALES = st.one_of(
    st.tuples(st.sampled_from(",;\t|"), st.sampled_from(["plain", "english"]), st.sampled_from(ENGLISH_DATES)),
    st.tuples(
        st.just(";"), st.sampled_from(["comma", "german", "french"]), st.sampled_from(["%d.%m.%Y", *ENGLISH_DATES])
    ),
)


@settings(max_examples=100)
@given(
    ROWS,
    LOCALES,
    st.permutations(range(3)),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([bytes, gzip.compress]),
)
def test_a_written_table_gives_its_rows_or_names_the_setting_that_does(rows, locale, order, encoding, line_end, pack):
    delimiter, numbers, dates = locale
    text = io.StringIO()
    lines = [
        ("Date", "SECURITY", "close"),
        *((f"{day:{dates}}", name, NUMBERS[numbers](close)) for day, name, close in rows),
    ]
    csv.writer(text, delimiter=delimiter, lineterminator=line_end).writerows(
        [line[at] for at in order] for line in lines
    )
    content = pack(text.getvalue().encode(encoding))
    try:
        parsed = parse("equity_prices", content)
    except Refused as refusal:
        assert refusal.row and ("`decimal`" in refusal.cause or "`date_order`" in refusal.cause)
        mark = "." if numbers in ("plain", "english") else ","
        parsed = parse("equity_prices", content, decimal=mark, date_order="mdy" if dates.startswith("%m") else "dmy")
    assert plain(parsed) == [(str(day), name, float(close)) for day, name, close in rows]


@settings(max_examples=100)
@given(st.sampled_from(sorted(set(SAVED) - {"xls"})), st.floats(0, 1), st.integers(0, 40), st.binary(max_size=3))
def test_a_damaged_file_gives_rows_or_a_foreseen_refusal(how, place, lost, noise):
    content = SAVED[how] if isinstance(SAVED[how], bytes) else SAVED[how].encode()
    at = int(place * len(content))
    try:
        assert len(parse(TRADES, content[:at] + noise + content[at + lost :]).rows) <= 3
    except Refused as refusal:
        assert refusal.__cause__ is None
