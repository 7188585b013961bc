from booking.formats.common import *  # noqa: F403
