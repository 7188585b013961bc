"""A whole city as one file, which either database can load.

It is a zip file: `manifest.json` has the version, date and time zone, and names the migrations that had been applied.
Each table is a member with one JSON array a line, the first of which names the columns. So a backup opens in any later
version: the database is brought to the backup's own schema, loaded, and then migrated.
"""

from booking.backup.format import FORMAT, MANIFEST, BackupError
from booking.backup.restoring import restore_backup
from booking.backup.writing import write_backup

__all__ = ["FORMAT", "MANIFEST", "BackupError", "restore_backup", "write_backup"]
