import datetime as dt

import pytest
import trustme
from django.utils import timezone

from booking.models import Mail, Policy, TimeSlot
from tests.city import make_beach, make_resident, release_at
from tests.processes.production import Production


@pytest.fixture
def town(transactional_db, tmp_path):
    """On the real clock, with the night done and tomorrow on sale. Only its Redis is running."""
    Policy.objects.create(round_days=1, release_lead_days=1, night_time=dt.time(0), sends_release_mail=False)
    make_beach(capacity=300)
    release_at(5)
    with Production(tmp_path) as production:
        production.resident, production.slot = (
            make_resident(),
            TimeSlot.objects.on_sale(timezone.now()).latest("starts_at"),
        )
        Mail.objects.all().delete()
        production.start("redis")
        yield production


@pytest.fixture
def certificates(tmp_path):
    """A folder with an authority of the test's own, and its certificate and key for `localhost`."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    issued = authority.issue_cert("localhost")
    issued.cert_chain_pems[0].write_to_path(tmp_path / "fullchain.pem")
    issued.private_key_pem.write_to_path(tmp_path / "privkey.pem")
    return tmp_path
