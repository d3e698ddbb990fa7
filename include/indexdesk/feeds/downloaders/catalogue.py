"""Every source, in the order in which they are asked."""

from indexdesk.feeds.downloaders.auctions import AUCTIONS
from indexdesk.feeds.downloaders.datasource import EEX_MARKETS
from indexdesk.feeds.downloaders.power import POWER
from indexdesk.feeds.downloaders.rates import RATES

SOURCES = (*RATES, *POWER, AUCTIONS, *EEX_MARKETS)
SERVICES = {source.service.name: source.service for source in SOURCES}
