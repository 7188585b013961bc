"""A beach's photo, from a phone's file to the portal."""

import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import ExifTags, Image, ImageCms

from booking.models import BeachPhoto
from booking.models.photos import PHOTO_SIZES
from tests.city import words


def saved(picture, kind, **options):
    picture.save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def upload(manager, beach, content, **fields):
    return manager.post(f"/admin/photos/{beach.pk}/", {"photo": SimpleUploadedFile("IMG_1.JPG", content), **fields})


def served(client, beach, size):
    answer = client.get(client.get(f"/api/v1/beaches/{beach.pk}/").json()["photo"][size])
    assert answer["Content-Type"] == "image/webp"
    return answer.content


def test_a_phones_photo_is_turned_upright_resized_and_stripped(manager, client, beach):
    lying = Image.new("RGB", (6200, 8200), "blue")  # 50 million pixels
    lying.paste("red", (0, 0, 3100, 8200))
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation], exif[ExifTags.Base.Artist] = 6, "Secret Name"
    exif.get_ifd(ExifTags.IFD.GPSInfo)[ExifTags.GPS.GPSLatitudeRef] = "N"
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    content = saved(lying, "JPEG", exif=exif, icc_profile=profile, comment="Secret Name", xmp=b"<x>Secret Name</x>")
    assert upload(manager, beach, content, credit="<b>Parks").status_code == 302
    for name, (width, height) in PHOTO_SIZES.items():
        picture = Image.open(io.BytesIO(stored := served(client, beach, name)))
        assert (picture.size, dict(picture.getexif()), b"Secret" in stored) == ((width, height), {}, False)
        assert not picture.info.keys() & {"exif", "icc_profile", "xmp"}
        assert (picture.getpixel((5, 5))[0] > 200, picture.getpixel((5, height - 5))[2] > 200) == (True, True)
    assert "Photo: <b>Parks" in words(client.get(f"/beaches/{beach.pk}/"))


@pytest.mark.parametrize(
    ("picture", "kind", "colour"),
    [
        (Image.new("RGBA", (9, 9), (0, 0, 0, 0)), "PNG", (255, 255, 255)),
        (Image.new("I;16", (9, 9), 128 * 257), "PNG", (128, 128, 128)),
        (Image.new("CMYK", (9, 9), (255, 0, 0, 0)), "JPEG", (0, 255, 255)),
        (Image.new("RGB", (9, 9), "red").convert("P"), "GIF", (255, 0, 0)),
        (Image.new("RGB", (1, 900), "red"), "WEBP", (255, 0, 0)),
    ],
)
def test_other_kinds_of_picture_keep_their_colours(manager, client, beach, picture, kind, colour):
    upload(manager, beach, saved(picture, kind))
    assert Image.open(io.BytesIO(served(client, beach, "card"))).getpixel((9, 9)) == pytest.approx(colour, abs=6)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: b"<svg onload='alert(1)'/>", "not a picture that can be read"),
        (lambda: saved(Image.effect_noise((300, 300), 50), "JPEG")[:5000], "not a picture that can be read"),
        (lambda: saved(Image.new("1", (7000, 7000)), "PNG"), "over 40 million pixels"),
        (lambda: bytes(25_000_001), "over 25 MB"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause_and_the_old_photo_stays(manager, beach, content, cause):
    upload(manager, beach, saved(Image.new("RGB", (9, 9)), "PNG"))
    version = BeachPhoto.objects.get().version
    assert cause in words(upload(manager, beach, content()))
    assert BeachPhoto.objects.get().version == version


def test_a_new_photo_has_a_new_address_and_one_can_be_credited_or_removed(manager, client, beach):
    addresses = []
    for colour in ("red", "blue"):
        upload(manager, beach, saved(Image.new("RGB", (9, 9), colour), "PNG"))
        addresses.append(client.get("/api/v1/beaches/").json()["results"][0]["photo"]["card"])
    assert addresses[0] != addresses[1]
    manager.post(f"/admin/photos/{beach.pk}/", {"credit": "Parks"})
    assert BeachPhoto.objects.get().credit == "Parks"
    assert client.get(f"/beaches/{beach.pk}/credit.webp").status_code == 404
    manager.post(f"/admin/photos/{beach.pk}/", {"remove": ""})
    assert [client.get(each).status_code for each in (addresses[1], f"/beaches/{10**30}/card.webp")] == [404, 404]
