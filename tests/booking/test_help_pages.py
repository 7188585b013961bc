import csv
import re

import pytest

from booking.models import City, HelpPage, PricingRun, Topic
from booking.pricing.night import run_night
from tests.city import MONDAY, make_beach, make_residents, words
from tests.forms import Form
from tests.households import set_policy

SPANISH = {"accept-language": "es"}


def editor(manager):
    return Form(manager, "/admin/help-pages/rules/", "text_en")


@pytest.mark.parametrize("topic", Topic)
def test_each_page_is_whole_in_both_languages_and_its_links_lead_somewhere(visitor, topic):
    english, spanish = visitor.get(f"/{topic}/"), visitor.get(f"/{topic}/", headers=SPANISH)
    assert f'href="/{topic}/"' in visitor.get("/").text
    assert not re.search(r"[{}]", words(english) + words(spanish))
    assert not re.search(r"\b(the|and|your)\b", words(spanish))
    links = [re.findall(r'href="(/[^"]*)"', page.context["text"]) for page in (english, spanish)]
    assert links[0] == links[1]
    assert all(visitor.get(link, follow=True).status_code == 200 for link in links[0])


def test_the_standard_texts_follow_the_policy(client, clock):
    before = words(client.get("/rules/"))
    assert ("each Thursday at 02:00. Each person then gets 100" in before, "Only its own members" in before) == (
        True,
        True,
    )
    set_policy(grant=1500, wallet_cap=2000, release_lead_days=2, full_refund_hours=48, late_refund_percent=10)
    set_policy(most_guests=2, proof_percent=5, prices_follow_sales=False, idle_months=None)
    after = words(client.get("/rules/"))
    for said in (
        "each Saturday",
        "gets 1,500",
        "up to 2,000",
        "Until 48 hours",
        "is 10%",
        "guests, up to 2",
        "for proof",
    ):
        assert said in after
    assert "stay until the next night" in words(client.get("/how-prices-are-set/"))
    assert "is not used for" not in words(client.get("/privacy/"))


def test_the_citys_details_stay_text(client, db):
    City.objects.create(
        name="*Shell* [Bay](/x) <b>", contact_email="a_b_c@example.org", contact_phone="+1 (555) 0100 x3"
    )
    assert "*Shell* [Bay](/x) <b> keeps your name" in words(client.get("/privacy/"))
    text = client.get("/contact/").context["text"]
    assert ('href="mailto:a_b_c@example.org"' in text, 'href="tel:+15550100"' in text) == (True, True)


def test_staff_reword_one_language_and_it_still_follows_the_policy(manager, client):
    editor(manager).send(text_en="## Ours\r\n- You get {grant}. <script>1</script> [x](javascript:alert(1)) ![y](/z)")
    set_policy(grant=120)
    text = client.get("/rules/").context["text"]
    assert "<h2>Ours</h2>\n<ul>\n<li>You get 120. &lt;script&gt;" in text
    assert ('href="javascript' in text, "<img" in text) == (False, False)
    assert list(HelpPage.objects.get().texts) == ["en"]
    assert "recibe entonces 120" in words(client.get("/rules/", headers=SPANISH))
    editor(manager).send(text_en="")
    assert "Wishes and the draw" in words(client.get("/rules/"))


def test_a_misspelt_placeholder_and_a_stale_form_are_caught_and_nothing_is_lost(manager):
    assert "{grants} is not one of the placeholders" in words(page := editor(manager).send(text_en="Get {grants}."))
    assert ("Get {grants}." in page.text, HelpPage.objects.exists()) == (True, False)
    first, second = editor(manager), editor(manager)
    first.send(text_en="First")
    warned = second.send(text_en="Second")
    assert HelpPage.objects.get().texts["en"]["text"] == "First"
    Form(manager, warned, "text_en").send()
    assert HelpPage.objects.get().texts["en"]["text"] == "Second"


def test_anyone_can_read_the_nights_check_and_its_prices(client, clock, solver_in_process):
    assert client.get("/how-prices-are-set/prices.csv").status_code == 404
    make_beach("=Cove")
    make_residents(5)
    run_night(date=MONDAY)
    assert words(client.get("/how-prices-are-set/")).count("Holds") == 6
    rows = list(
        csv.DictReader(client.get("/how-prices-are-set/prices.csv").getvalue().decode("utf-8-sig").splitlines())
    )
    posted = PricingRun.objects.get().prices.order_by("slot__starts_at")
    assert [int(row["posted_price"]) for row in rows] == [each.slot.price for each in posted]
    assert (len(rows), rows[0]["beach"]) == (21, "'=Cove")
