"""The readers of the publishers other than Eurostat, in the order in which they are tried."""

from shared._readers._edgar import read_edgar
from shared._readers._oecd import read_oecd

OTHER_PUBLISHERS = (read_edgar, read_oecd)
