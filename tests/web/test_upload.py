from indexdesk.audit.verification import verify
from tests.web.scene import AS_TEXT, MARKUP

FEED = "power_day_settlements"
AMBIGUOUS = {"file": ("vendor.csv", f"Tag,price,{MARKUP}\n03/04/2023,70.5,x\n".encode())}


def test_a_file_is_previewed_through_its_choices_and_stored_with_them(login, desk):
    ben, before = login("ben"), desk.snapshot()
    first = ben.submit("/deliveries/preview", AMBIGUOUS, feed=FEED).text
    assert ('name="set.columns.delivery_day"' in first, AS_TEXT in first, MARKUP in first) == (True, True, False)
    chosen = {"set.columns.delivery_day": "Tag"}
    assert "month, day, year" in ben.submit("/deliveries/preview", AMBIGUOUS, feed=FEED, **chosen).text
    chosen["set.date_order"] = "mdy"
    last = ben.submit("/deliveries/preview", AMBIGUOUS, feed=FEED, **chosen).text
    assert all(text in last for text in ("2023-03-04", "date_order = &#34;mdy&#34;", "Store the file"))
    assert desk.snapshot() == before
    assert "2023-03-04" in ben.submit("/deliveries", AMBIGUOUS, feed=FEED, **chosen).text
    assert not verify(desk, "kwk").findings


def test_a_form_cannot_choose_what_only_the_settings_may(login):
    answer = login("ben").submit("/deliveries/preview", AMBIGUOUS, feed=FEED, **{"set.units.price": "10"})
    assert (answer.status_code, "cannot be chosen for one file" in answer.text) == (400, True)
