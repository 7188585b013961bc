import io
from typing import IO

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from PIL import Image, ImageOps

MOST_PIXELS = 40_000_000


def small_png(file: IO[bytes], *, within: tuple[int, int]) -> bytes:
    """Drawn afresh, so that nothing but the picture is kept."""
    try:
        with Image.open(file, formats=["PNG", "JPEG", "WEBP", "GIF"]) as picture:
            if picture.width * picture.height > MOST_PIXELS:
                raise Image.DecompressionBombError
            small = ImageOps.exif_transpose(picture).convert("RGBA")
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        message = _("This picture has over %(millions)d million pixels. Make it smaller.")
        raise ValidationError(message % {"millions": MOST_PIXELS // 10**6}) from None
    except (OSError, SyntaxError, ValueError):
        raise ValidationError(_("This is not a picture that can be read. Save it as PNG or JPEG.")) from None
    small.thumbnail(within)
    small.info.clear()
    small.save(content := io.BytesIO(), "PNG", optimize=True)
    return content.getvalue()
