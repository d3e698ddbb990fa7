"""December futures on emission allowances."""

from indexdesk.core.eua_futures import december, front_december, last_trading_day

__all__ = ["december", "front_december", "last_trading_day"]
