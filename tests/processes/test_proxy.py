"""A sign-in and a purchase through a real nginx, with TLS and the sample configuration."""

import os
import re
from contextlib import ExitStack, suppress

import pytest
import requests

from tests.city import PASSWORD
from tests.conftest import find_nginx
from tests.processes.production import unit_command
from tests.running import ROOT, environment, free_port, manage, serving, started, wait_for
from tests.shortcuts import migrated_home

pytestmark = pytest.mark.proxy

TOWN = """
import datetime as dt
from tests.city import *
Policy.objects.create(round_days=1, release_lead_days=1, night_time=dt.time(0))
make_beach()
release_at(5)
print(make_resident().user.email, TimeSlot.objects.priced().latest("starts_at").pk)
"""


class Proxy(ExitStack):
    """The sample, with only its ports, host name and paths changed."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.http_port, self.port = folder, free_port(), free_port()
        self.url = f"https://localhost:{self.port}"

    def start(self, upstream):
        sample = (ROOT / "deploy/nginx.conf").read_text()
        for theirs, ours in {
            "listen 80": f"listen 127.0.0.1:{self.http_port}",
            "listen 443": f"listen 127.0.0.1:{self.port}",
            "permits.example.org": "localhost",
            "http://127.0.0.1:8000": upstream,
            "/etc/ssl/fairshore": self.folder,
            "/var/log/nginx": self.folder,
        }.items():
            assert theirs in sample
            sample = sample.replace(theirs, str(ours))
        spools = "".join(f"{each}_temp_path {each};" for each in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        user = "user root;" if os.geteuid() == 0 else ""  # or its workers could not enter the test's folder
        main = f"{user} daemon off; pid nginx.pid; error_log stderr; events {{}} http {{ {spools} {sample} }}"
        (self.folder / "nginx.conf").write_text(main)
        command = [find_nginx(), "-p", self.folder, "-c", "nginx.conf", "-e", "stderr"]
        process = self.enter_context(started(command, None, self.folder / "nginx.log"))
        self.browser = self.enter_context(requests.Session())
        self.browser.trust_env, self.browser.verify = False, str(self.folder / "authority.pem")
        wait_for(self._is_up, process)

    def _is_up(self):
        with suppress(requests.ConnectionError):
            return self.browser.get(self.url).ok

    def send_form(self, path, **fields):
        page = self.browser.get(self.url + path)
        hidden = dict(re.findall(r'<input type="hidden" name="(\w+)" value="([^"]*)"', page.text))
        return self.browser.post(self.url + path, hidden | fields, headers={"Origin": self.url})


def assert_sells(proxy, email, slot_id):
    assert "400</b> coupons" in proxy.send_form("/accounts/login/", login=email, password=PASSWORD).text
    permit = proxy.send_form(f"/slots/{slot_id}/", party_size=2)
    assert ("Your permit is ready" in permit.text, "390</b> coupons" in permit.text) == (True, True)
    assert "max-age=31536000" in permit.headers["Strict-Transport-Security"]
    assert [cookie.name for cookie in proxy.browser.cookies if not cookie.secure] == []
    assert permit.url in proxy.browser.get(f"{permit.url}calendar/").text.replace("\r\n ", "")
    assert proxy.browser.get(f"{proxy.url}/static/booking/portal.css").ok
    assert proxy.browser.get(f"http://localhost:{proxy.http_port}/", allow_redirects=False).status_code == 301
    large = proxy.browser.post(f"{proxy.url}/gate/upload/", b"x" * 5_000_000)
    assert large.status_code == 403  # for its token, by Fairshore, and not for its size
    log = (proxy.folder / "fairshore.log").read_text()
    assert ("POST 302" in log, permit.url.split("/")[-2] in log) == (True, False)


def test_embedded(certificates):
    with Proxy(certificates) as proxy:
        env = environment(migrated_home(certificates / "city"), FAIRSHORE_URL=proxy.url)
        email, slot_id = manage(env, "shell", "--verbosity", "0", "--command", TOWN).stdout.split()
        with serving(env, certificates / "log", *unit_command("embedded").split()[1:]) as (address, _):
            proxy.start(address)
            assert_sells(proxy, email, slot_id)


@pytest.mark.services
def test_production(town, certificates, settings):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.PBKDF2PasswordHasher"]
    town.resident.user.set_password(PASSWORD)
    town.resident.user.save()
    with Proxy(certificates) as proxy:
        town.start("web", FAIRSHORE_URL=proxy.url)
        proxy.start(f"http://127.0.0.1:{town.web_port}")
        assert_sells(proxy, town.resident.user.email, town.slot.pk)
