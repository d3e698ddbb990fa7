"""Global X Carbon Credits Rolling Futures Index ER."""
