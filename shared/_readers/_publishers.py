"""The readers of the publishers other than Eurostat, in the order in which they are tried."""

from shared._readers._edgar import read_edgar
from shared._readers._figaro import read_figaro
from shared._readers._oecd import read_oecd
from shared._readers._ons import read_ons

OTHER_PUBLISHERS = (read_edgar, read_oecd, read_ons)
# Tried on a file's unpacked bytes, before it is cut into sheets.
WHOLE_FILE_READERS = (read_figaro,)
