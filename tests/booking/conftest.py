import pytest
from django.test import Client

from booking import roles
from booking.models import Beach
from tests.city import MONDAY, at, breaches, make_beach, make_resident, make_staff, release_at
from tests.shortcuts import made_once
from tests.tables import call


@pytest.fixture
def clock(db, time_machine):
    """The time stands at Monday, 03:00, until a test moves it."""
    time_machine.move_to(at(MONDAY, 3), tick=False)
    return time_machine


@pytest.fixture
def on_sale(clock):
    """One beach with this week on sale, at 30 coupons a person."""
    made_once(_put_a_beach_on_sale)


def _put_a_beach_on_sale():
    make_beach()
    release_at(30)


@pytest.fixture
def audited(on_sale):
    yield
    assert breaches() == []


@pytest.fixture
def resident(on_sale):
    """A household of two, with 200 coupons."""
    return make_resident()


@pytest.fixture(autouse=True)
def _tasks_run_in_process(settings):
    """As in the embedded mode. tests/processes/ has them on a real worker."""
    settings.CELERY_TASK_ALWAYS_EAGER = settings.CELERY_TASK_EAGER_PROPAGATES = True


@pytest.fixture
def visitor(client, resident):
    client.force_login(resident.user)
    return client


@pytest.fixture
def manager(db):
    client = Client()
    client.user = make_staff(roles.MANAGER)
    client.force_login(client.user)
    return client


@pytest.fixture
def load(db, tmp_path):
    def run(kind, content, *options):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return call("import_data", kind, tmp_path / "file", *options)

    return run


@pytest.fixture
def beach(on_sale):
    return Beach.objects.get()
