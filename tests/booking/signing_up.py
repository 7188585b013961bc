import re

from django.contrib.auth import get_user
from django.utils import timezone

from booking.mail.sender import send_due_mail
from booking.services.roll import Household, put_on_roll
from tests.city import PASSWORD


def sign_up(client, email="name@example.org"):
    form = {"name": "Someone", "household_size": 4, "email": email, "password1": PASSWORD}
    return client.post("/accounts/signup/", form, follow=True)


def link_in(mailoutbox, site="http://testserver"):
    send_due_mail()
    return re.findall(rf"{site}\S+", " ".join(message.body for message in mailoutbox))[-1]


def on_roll(email="name@example.org"):
    put_on_roll(households=[Household(email, "On the Roll", 3, "Families")], now=timezone.now())


def sign_in(client, email, password=PASSWORD, **options):
    return client.post("/accounts/login/", {"login": email, "password": password}, follow=True, **options)


def signed_in_as(client):
    return get_user(client.get("/").wsgi_request)
