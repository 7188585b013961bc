import datetime as dt
import json
import zipfile

import pytest
from django.core.management import CommandError
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from booking import __version__, tasks
from booking.models import CouponBudget
from booking.queries.checkup import backup_health
from booking.services.backups import claim_backup
from tests.city import MONDAY, at, make_beach, make_resident
from tests.tables import call


@pytest.fixture
def folder(settings, tmp_path):
    settings.BACKUP_FOLDER, settings.BACKUPS_KEPT = tmp_path / "backups", 2
    return settings.BACKUP_FOLDER


def night_of(clock, days, hour=3):
    clock.move_to(at(MONDAY + dt.timedelta(days=days), hour))
    tasks.tick()
    tasks.tick()


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_each_night_is_backed_up_once_and_only_its_own_old_files_are_pruned(on_sale, clock, folder):
    night_of(clock, 0)
    first = (folder / "nightly-2027-06-07.zip").stat()
    night_of(clock, 0, hour=9)
    assert ((folder / "nightly-2027-06-07.zip").stat().st_ino, first.st_mode & 0o777) == (first.st_ino, 0o600)
    (folder / "before-upgrade.zip").touch()
    (folder / ".nightly-2027-06-01.zip.part").touch()
    night_of(clock, 1)
    night_of(clock, 2)
    assert names(folder) == ["before-upgrade.zip", "nightly-2027-06-08.zip", "nightly-2027-06-09.zip"]
    manifest = json.loads(zipfile.Path(folder / "nightly-2027-06-09.zip", "manifest.json").read_text())
    about = [manifest[key] for key in ("format", "version", "made_at", "time_zone")]
    assert about == [1, __version__, "2027-06-09T10:00:00+00:00", "America/Los_Angeles"]
    assert backup_health(timezone.now()).is_well
    assert backup_health(timezone.now() + dt.timedelta(days=3)).alarm == "overdue"


def test_a_backup_that_fails_is_told_and_tried_again_and_prunes_nothing(
    on_sale, clock, folder, client, caplog, settings
):
    settings.BACKUPS_KEPT = 1
    night_of(clock, 0)
    (in_the_way := folder / "nightly-2027-06-08.zip").mkdir()
    night_of(clock, 1)
    assert client.get("/healthz").json()["backup"] == "failed"
    assert caplog.text.count("The backup of 2027-06-08 failed") == 1
    in_the_way.rmdir()
    assert names(folder) == ["nightly-2027-06-07.zip"]
    night_of(clock, 1, hour=4)
    assert (names(folder), backup_health(timezone.now()).is_well) == (["nightly-2027-06-08.zip"], True)


def test_one_that_is_killed_again_and_again_is_told_too(on_sale, clock, folder):
    for _ in range(3):
        assert [claim_backup(date=MONDAY, now=timezone.now()) for _ in "ab"] == [True, False]
        clock.shift(dt.timedelta(hours=1))
    assert backup_health(timezone.now()).alarm == "failed"


def test_they_can_be_turned_off(on_sale, clock, folder, settings):
    settings.BACKUPS_KEPT = 0
    night_of(clock, 0)
    assert (folder.exists(), backup_health(timezone.now()).is_well) == (False, True)


def test_nothing_good_is_overwritten_and_an_empty_city_is_not_clean(clock, folder, tmp_path):
    (good := tmp_path / "city.zip").write_bytes(b"good")
    night_of(clock, 0)
    for command in (["backup", good], ["audit"]):
        with pytest.raises(CommandError, match="is empty, with no beach or household"):
            call(*command)
    make_beach()
    with pytest.raises(CommandError, match="exists, and is not a backup"):
        call("backup", good)
    MigrationRecorder.Migration.objects.create(app="booking", name="9999_later")
    with pytest.raises(CommandError, match="belongs to a later version"):
        call("backup", tmp_path / "other.zip")
    assert (names(tmp_path), good.read_bytes()) == (["city.zip"], b"good")


@pytest.mark.slow
def test_a_restore_can_be_tried_beside_a_live_city(clock, tmp_path):
    make_resident()
    call("backup", tmp_path / "sound.zip")
    CouponBudget.objects.update(balance=1)
    call("backup", tmp_path / "unsound.zip")
    report = call("restore", "--check", tmp_path / "sound.zip")
    assert f"Fairshore {__version__} at 2027-06-07 10:00 UTC, of a city in the zone America/Los_Angeles" in report
    assert ("The backup is sound" in report, CouponBudget.objects.get().balance) == (True, 1)
    with pytest.raises(CommandError, match="FAILED  balances equal ledgers"):
        call("restore", "--check", tmp_path / "unsound.zip")
    (tmp_path / "cut.zip").write_bytes((tmp_path / "sound.zip").read_bytes()[:-50])
    with pytest.raises(CommandError, match="is damaged"):
        call("restore", "--check", tmp_path / "cut.zip")
