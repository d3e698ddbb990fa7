"""The record: deliveries, typed rows, runs, results, proposals and revisions."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

TABLES = (
    "contents",
    "decisions",
    "deliveries",
    "delivery_checks",
    "exclusions",
    "feed_basket_weights",
    "feed_calendar_overrides",
    "feed_carbon_prices",
    "feed_cheese_contributions",
    "feed_contributors",
    "feed_corc_methods",
    "feed_corc_transactions",
    "feed_corporate_actions",
    "feed_equity_prices",
    "feed_equity_universe",
    "feed_ets_caps",
    "feed_eua_auctions",
    "feed_eua_spot_quotes",
    "feed_eua_spot_trades",
    "feed_ffa_trades",
    "feed_fx_rates",
    "feed_gas_futures_settlements",
    "feed_gas_futures_trades",
    "feed_gas_spot_quotes",
    "feed_gas_spot_trades",
    "feed_hydrogen_contributions",
    "feed_index_levels",
    "feed_overnight_rates",
    "feed_power_day_ahead",
    "feed_power_day_settlements",
    "feed_price_indications",
    "feed_withholding_rates",
    "finished_runs",
    "flagged_values",
    "journal",
    "marks",
    "proposals",
    "proposed_values",
    "provisional_values",
    "results",
    "revisions",
    "rule_results",
    "runs",
)


def upgrade() -> None:
    op.create_table(
        "contents",
        sa.Column("sha256", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("sha256"),
    )
    op.create_table(
        "decisions",
        sa.Column("entry", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("proposal", sa.Integer(), nullable=False),
        sa.Column("outcome", sa.Text(), nullable=False),
        sa.Column("decider", sa.Text(), nullable=False),
        sa.Column("os_user", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("entry"),
        sa.UniqueConstraint("proposal"),
    )
    op.create_table(
        "deliveries",
        sa.Column("entry", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("feed", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("size", sa.BigInteger(), nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("arrived_at", sa.BigInteger(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("cause", sa.Text(), nullable=False),
        sa.Column("warnings", sa.Text(), nullable=False),
        sa.Column("options", sa.Text(), nullable=False),
        sa.Column("row_count", sa.Integer(), nullable=False),
        sa.Column("covers_from", sa.BigInteger(), nullable=True),
        sa.Column("covers_to", sa.BigInteger(), nullable=True),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("entry"),
    )
    op.create_index("ix_deliveries_coverage", "deliveries", ["feed", "covers_to"], unique=False)
    op.create_index(op.f("ix_deliveries_sha256"), "deliveries", ["sha256"], unique=False)
    op.create_table(
        "delivery_checks",
        sa.Column("entry", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("index_name", sa.Text(), nullable=False),
        sa.Column("snapshot", sa.Integer(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("entry"),
    )
    op.create_index(op.f("ix_delivery_checks_index_name"), "delivery_checks", ["index_name"], unique=False)
    op.create_table(
        "exclusions",
        sa.Column("entry", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("feed", sa.Text(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("proposal", sa.Integer(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("entry"),
    )
    op.create_index(op.f("ix_exclusions_feed"), "exclusions", ["feed"], unique=False)
    op.create_table(
        "feed_basket_weights",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("index", sa.Text(), nullable=True),
        sa.Column("date", sa.Date(), nullable=True),
        sa.Column("component", sa.Text(), nullable=True),
        sa.Column("weight", sa.Double(), nullable=True),
    )
    op.create_index(op.f("ix_feed_basket_weights_day"), "feed_basket_weights", ["day"], unique=False)
    op.create_table(
        "feed_calendar_overrides",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("calendar", sa.Text(), nullable=True),
        sa.Column("date", sa.Date(), nullable=True),
        sa.Column("open", sa.Boolean(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=True),
    )
    op.create_index(op.f("ix_feed_calendar_overrides_day"), "feed_calendar_overrides", ["day"], unique=False)
    op.create_table(
        "feed_carbon_prices",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("date", sa.Date(), nullable=True),
        sa.Column("product", sa.Text(), nullable=True),
        sa.Column("contract", sa.Text(), nullable=True),
        sa.Column("vintage", sa.Double(), nullable=True),
        sa.Column("price", sa.Double(), nullable=True),
        sa.Column("bid", sa.Double(), nullable=True),
        sa.Column("ask", sa.Double(), nullable=True),
        sa.Column("volume", sa.Double(), nullable=True),
        sa.Column("open_interest", sa.Double(), nullable=True),
        sa.Column("disruption", sa.Text(), nullable=True),
    )
    op.create_index(op.f("ix_feed_carbon_prices_day"), "feed_carbon_prices", ["day"], unique=False)
    op.create_table(
        "feed_cheese_contributions",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("contributor", sa.Text(), nullable=True),
        sa.Column("product", sa.Text(), nullable=True),
        sa.Column("submitted_at", sa.BigInteger(), nullable=True),
        sa.Column("price", sa.Double(), nullable=True),
    )
    op.create_index(op.f("ix_feed_cheese_contributions_day"), "feed_cheese_contributions", ["day"], unique=False)
    op.create_table(
        "feed_contributors",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("index", sa.Text(), nullable=True),
        sa.Column("contributor", sa.Text(), nullable=True),
        sa.Column("effective_date", sa.Date(), nullable=True),
        sa.Column("eligible", sa.Boolean(), nullable=True),
    )
    op.create_index(op.f("ix_feed_contributors_day"), "feed_contributors", ["day"], unique=False)
    op.create_table(
        "feed_corc_methods",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("method", sa.Text(), nullable=True),
        sa.Column("effective_date", sa.Date(), nullable=True),
        sa.Column("in_composite", sa.Boolean(), nullable=True),
        sa.Column("individual", sa.Boolean(), nullable=True),
        sa.Column("active", sa.Boolean(), nullable=True),
    )
    op.create_index(op.f("ix_feed_corc_methods_day"), "feed_corc_methods", ["day"], unique=False)
    op.create_table(
        "feed_corc_transactions",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("transaction_id", sa.Text(), nullable=True),
        sa.Column("trade_date", sa.Date(), nullable=True),
        sa.Column("method", sa.Text(), nullable=True),
        sa.Column("project", sa.Text(), nullable=True),
        sa.Column("price", sa.Double(), nullable=True),
        sa.Column("volume", sa.Double(), nullable=True),
        sa.Column("delivery_date", sa.Date(), nullable=True),
        sa.Column("trade_type", sa.Text(), nullable=True),
        sa.Column("arms_length", sa.Boolean(), nullable=True),
    )
    op.create_index(op.f("ix_feed_corc_transactions_day"), "feed_corc_transactions", ["day"], unique=False)
    op.create_table(
        "feed_corporate_actions",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("ex_date", sa.Date(), nullable=True),
        sa.Column("security", sa.Text(), nullable=True),
        sa.Column("action", sa.Text(), nullable=True),
        sa.Column("ratio", sa.Double(), nullable=True),
        sa.Column("amount", sa.Double(), nullable=True),
    )
    op.create_index(op.f("ix_feed_corporate_actions_day"), "feed_corporate_actions", ["day"], unique=False)
    op.create_table(
        "feed_equity_prices",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("date", sa.Date(), nullable=True),
        sa.Column("security", sa.Text(), nullable=True),
        sa.Column("close", sa.Double(), nullable=True),
    )
    op.create_index(op.f("ix_feed_equity_prices_day"), "feed_equity_prices", ["day"], unique=False)
    op.create_table(
        "feed_equity_universe",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("reference_date", sa.Date(), nullable=True),
        sa.Column("security", sa.Text(), nullable=True),
        sa.Column("issuer", sa.Text(), nullable=True),
        sa.Column("security_type", sa.Text(), nullable=True),
        sa.Column("stock_connect", sa.Boolean(), nullable=True),
        sa.Column("listing_country", sa.Text(), nullable=True),
        sa.Column("exchange_eligible", sa.Boolean(), nullable=True),
        sa.Column("incorporation_country", sa.Text(), nullable=True),
        sa.Column("currency", sa.Text(), nullable=True),
        sa.Column("category", sa.Text(), nullable=True),
        sa.Column("free_float_shares", sa.Double(), nullable=True),
        sa.Column("adtv_usd", sa.Double(), nullable=True),
        sa.Column("first_trade_date", sa.Date(), nullable=True),
        sa.Column("thematic_revenue_pct", sa.Double(), nullable=True),
        sa.Column("transition_score", sa.Double(), nullable=True),
        sa.Column("innovation_score", sa.Double(), nullable=True),
        sa.Column("ungc_non_compliant", sa.Boolean(), nullable=True),
        sa.Column("controversy_rating", sa.Double(), nullable=True),
        sa.Column("weapons_involved", sa.Boolean(), nullable=True),
        sa.Column("weapons_ownership_pct", sa.Double(), nullable=True),
        sa.Column("coal_extraction_pct", sa.Double(), nullable=True),
        sa.Column("coal_power_pct", sa.Double(), nullable=True),
        sa.Column("coal_capacity_pct", sa.Double(), nullable=True),
        sa.Column("oil_gas_pct", sa.Double(), nullable=True),
        sa.Column("cannabis_pct", sa.Double(), nullable=True),
        sa.Column("cannabis_ownership_pct", sa.Double(), nullable=True),
        sa.Column("pending_event", sa.Boolean(), nullable=True),
    )
    op.create_index(op.f("ix_feed_equity_universe_day"), "feed_equity_universe", ["day"], unique=False)
    op.create_table(
        "feed_ets_caps",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("scheme", sa.Text(), nullable=True),
        sa.Column("effective_date", sa.Date(), nullable=True),
        sa.Column("cap", sa.Double(), nullable=True),
        sa.Column("unit", sa.Text(), nullable=True),
    )
    op.create_index(op.f("ix_feed_ets_caps_day"), "feed_ets_caps", ["day"], unique=False)
    op.create_table(
        "feed_eua_auctions",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("date", sa.Date(), nullable=True),
        sa.Column("contract", sa.Text(), nullable=True),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("price", sa.Double(), nullable=True),
        sa.Column("volume", sa.Double(), nullable=True),
        sa.Column("status", sa.Text(), nullable=True),
    )
    op.create_index(op.f("ix_feed_eua_auctions_day"), "feed_eua_auctions", ["day"], unique=False)
    op.create_table(
        "feed_eua_spot_quotes",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("at", sa.BigInteger(), nullable=True),
        sa.Column("product", sa.Text(), nullable=True),
        sa.Column("bid", sa.Double(), nullable=True),
        sa.Column("bid_volume", sa.Double(), nullable=True),
        sa.Column("ask", sa.Double(), nullable=True),
        sa.Column("ask_volume", sa.Double(), nullable=True),
    )
    op.create_index(op.f("ix_feed_eua_spot_quotes_day"), "feed_eua_spot_quotes", ["day"], unique=False)
    op.create_table(
        "feed_eua_spot_trades",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("trade_id", sa.Text(), nullable=True),
        sa.Column("executed_at", sa.BigInteger(), nullable=True),
        sa.Column("product", sa.Text(), nullable=True),
        sa.Column("price", sa.Double(), nullable=True),
        sa.Column("volume", sa.Double(), nullable=True),
        sa.Column("is_spread", sa.Boolean(), nullable=True),
        sa.Column("status", sa.Text(), nullable=True),
    )
    op.create_index(op.f("ix_feed_eua_spot_trades_day"), "feed_eua_spot_trades", ["day"], unique=False)
    op.create_table(
        "feed_ffa_trades",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("trade_id", sa.Text(), nullable=True),
        sa.Column("executed_at", sa.BigInteger(), nullable=True),
        sa.Column("vessel", sa.Text(), nullable=True),
        sa.Column("contract", sa.Text(), nullable=True),
        sa.Column("price", sa.Double(), nullable=True),
        sa.Column("volume", sa.Double(), nullable=True),
        sa.Column("status", sa.Text(), nullable=True),
    )
    op.create_index(op.f("ix_feed_ffa_trades_day"), "feed_ffa_trades", ["day"], unique=False)
    op.create_table(
        "feed_fx_rates",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("date", sa.Date(), nullable=True),
        sa.Column("base", sa.Text(), nullable=True),
        sa.Column("quote", sa.Text(), nullable=True),
        sa.Column("source", sa.Text(), nullable=True),
        sa.Column("rate", sa.Double(), nullable=True),
    )
    op.create_index(op.f("ix_feed_fx_rates_day"), "feed_fx_rates", ["day"], unique=False)
    op.create_table(
        "feed_gas_futures_settlements",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("date", sa.Date(), nullable=True),
        sa.Column("hub", sa.Text(), nullable=True),
        sa.Column("contract", sa.Text(), nullable=True),
        sa.Column("price", sa.Double(), nullable=True),
        sa.Column("last_trading_day", sa.Date(), nullable=True),
    )
    op.create_index(op.f("ix_feed_gas_futures_settlements_day"), "feed_gas_futures_settlements", ["day"], unique=False)
    op.create_table(
        "feed_gas_futures_trades",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("trade_id", sa.Text(), nullable=True),
        sa.Column("executed_at", sa.BigInteger(), nullable=True),
        sa.Column("hub", sa.Text(), nullable=True),
        sa.Column("contract", sa.Text(), nullable=True),
        sa.Column("price", sa.Double(), nullable=True),
        sa.Column("volume", sa.Double(), nullable=True),
        sa.Column("trade_type", sa.Text(), nullable=True),
        sa.Column("status", sa.Text(), nullable=True),
    )
    op.create_index(op.f("ix_feed_gas_futures_trades_day"), "feed_gas_futures_trades", ["day"], unique=False)
    op.create_table(
        "feed_gas_spot_quotes",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("at", sa.BigInteger(), nullable=True),
        sa.Column("hub", sa.Text(), nullable=True),
        sa.Column("product", sa.Text(), nullable=True),
        sa.Column("delivery_start", sa.Date(), nullable=True),
        sa.Column("delivery_end", sa.Date(), nullable=True),
        sa.Column("bid", sa.Double(), nullable=True),
        sa.Column("bid_volume", sa.Double(), nullable=True),
        sa.Column("ask", sa.Double(), nullable=True),
        sa.Column("ask_volume", sa.Double(), nullable=True),
    )
    op.create_index(op.f("ix_feed_gas_spot_quotes_day"), "feed_gas_spot_quotes", ["day"], unique=False)
    op.create_table(
        "feed_gas_spot_trades",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("trade_id", sa.Text(), nullable=True),
        sa.Column("executed_at", sa.BigInteger(), nullable=True),
        sa.Column("hub", sa.Text(), nullable=True),
        sa.Column("product", sa.Text(), nullable=True),
        sa.Column("delivery_start", sa.Date(), nullable=True),
        sa.Column("delivery_end", sa.Date(), nullable=True),
        sa.Column("price", sa.Double(), nullable=True),
        sa.Column("volume", sa.Double(), nullable=True),
        sa.Column("status", sa.Text(), nullable=True),
    )
    op.create_index(op.f("ix_feed_gas_spot_trades_day"), "feed_gas_spot_trades", ["day"], unique=False)
    op.create_table(
        "feed_hydrogen_contributions",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("contributor", sa.Text(), nullable=True),
        sa.Column("side", sa.Text(), nullable=True),
        sa.Column("submitted_at", sa.BigInteger(), nullable=True),
        sa.Column("price", sa.Double(), nullable=True),
    )
    op.create_index(op.f("ix_feed_hydrogen_contributions_day"), "feed_hydrogen_contributions", ["day"], unique=False)
    op.create_table(
        "feed_index_levels",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("date", sa.Date(), nullable=True),
        sa.Column("component", sa.Text(), nullable=True),
        sa.Column("currency", sa.Text(), nullable=True),
        sa.Column("level", sa.Double(), nullable=True),
    )
    op.create_index(op.f("ix_feed_index_levels_day"), "feed_index_levels", ["day"], unique=False)
    op.create_table(
        "feed_overnight_rates",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("date", sa.Date(), nullable=True),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("rate_pct", sa.Double(), nullable=True),
    )
    op.create_index(op.f("ix_feed_overnight_rates_day"), "feed_overnight_rates", ["day"], unique=False)
    op.create_table(
        "feed_power_day_ahead",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("start", sa.BigInteger(), nullable=True),
        sa.Column("price", sa.Double(), nullable=True),
        sa.Column("minutes", sa.Double(), nullable=True),
    )
    op.create_index(op.f("ix_feed_power_day_ahead_day"), "feed_power_day_ahead", ["day"], unique=False)
    op.create_table(
        "feed_power_day_settlements",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("delivery_day", sa.Date(), nullable=True),
        sa.Column("price", sa.Double(), nullable=True),
    )
    op.create_index(op.f("ix_feed_power_day_settlements_day"), "feed_power_day_settlements", ["day"], unique=False)
    op.create_table(
        "feed_price_indications",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("date", sa.Date(), nullable=True),
        sa.Column("series", sa.Text(), nullable=True),
        sa.Column("delivery_start", sa.Date(), nullable=True),
        sa.Column("contributor", sa.Text(), nullable=True),
        sa.Column("price", sa.Double(), nullable=True),
    )
    op.create_index(op.f("ix_feed_price_indications_day"), "feed_price_indications", ["day"], unique=False)
    op.create_table(
        "feed_withholding_rates",
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("row", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("country", sa.Text(), nullable=True),
        sa.Column("effective_date", sa.Date(), nullable=True),
        sa.Column("rate_pct", sa.Double(), nullable=True),
    )
    op.create_index(op.f("ix_feed_withholding_rates_day"), "feed_withholding_rates", ["day"], unique=False)
    op.create_table(
        "finished_runs",
        sa.Column("entry", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("run", sa.Integer(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("entry"),
        sa.UniqueConstraint("run"),
    )
    op.create_table(
        "flagged_values",
        sa.Column("entry", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("series", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("date", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("index_name", sa.Text(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("value", sa.Text(), nullable=True),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("deliveries", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("entry", "series", "date"),
    )
    op.create_index(op.f("ix_flagged_values_index_name"), "flagged_values", ["index_name"], unique=False)
    op.create_table(
        "journal",
        sa.Column("entry", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("recorded_at", sa.BigInteger(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("chain", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("entry"),
    )
    op.create_index(op.f("ix_journal_recorded_at"), "journal", ["recorded_at"], unique=False)
    op.create_table(
        "marks",
        sa.Column("entry", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("mark", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("entry"),
    )
    op.create_table(
        "proposals",
        sa.Column("entry", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("index_name", sa.Text(), nullable=False),
        sa.Column("proposer", sa.Text(), nullable=False),
        sa.Column("os_user", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("content", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("entry"),
    )
    op.create_table(
        "proposed_values",
        sa.Column("entry", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("series", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("date", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("index_name", sa.Text(), nullable=False),
        sa.Column("result", sa.Integer(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("replaces", sa.Integer(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("entry", "series", "date"),
    )
    op.create_index("ix_proposed_values_date", "proposed_values", ["index_name", "date"], unique=False)
    op.create_table(
        "provisional_values",
        sa.Column("entry", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("series", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("date", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("as_of", sa.BigInteger(), nullable=False),
        sa.Column("snapshot", sa.Integer(), nullable=False),
        sa.Column("value", sa.Text(), nullable=True),
        sa.Column("note", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("entry", "series", "date"),
    )
    op.create_index("ix_provisional_values_date", "provisional_values", ["series", "date"], unique=False)
    op.create_table(
        "results",
        sa.Column("entry", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("series", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("date", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("run", sa.Integer(), nullable=True),
        sa.Column("index_name", sa.Text(), nullable=False),
        sa.Column("business_date", sa.Date(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("value", sa.Text(), nullable=True),
        sa.Column("unit", sa.Text(), nullable=False),
        sa.Column("basis", sa.Text(), nullable=False),
        sa.Column("cause", sa.Text(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("note", sa.Text(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("flags", sa.Text(), nullable=False),
        sa.Column("detail", sa.Text(), nullable=False),
        sa.Column("report", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("entry", "series", "date"),
    )
    op.create_index("ix_results_business_date", "results", ["index_name", "business_date"], unique=False)
    op.create_index(op.f("ix_results_run"), "results", ["run"], unique=False)
    op.create_index("ix_results_value", "results", ["series", "date"], unique=False)
    op.create_table(
        "revisions",
        sa.Column("entry", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("series", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("date", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("index_name", sa.Text(), nullable=False),
        sa.Column("business_date", sa.Date(), nullable=False),
        sa.Column("value", sa.Text(), nullable=True),
        sa.Column("unit", sa.Text(), nullable=False),
        sa.Column("basis", sa.Text(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("result", sa.Integer(), nullable=False),
        sa.Column("proposal", sa.Integer(), nullable=True),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("entry", "series", "date"),
        sa.UniqueConstraint("series", "date", "revision", name="uq_revisions_number"),
    )
    op.create_index("ix_revisions_business_date", "revisions", ["index_name", "business_date"], unique=False)
    op.create_index("ix_revisions_date", "revisions", ["index_name", "date"], unique=False)
    op.create_index("ix_revisions_entry", "revisions", ["index_name", "entry"], unique=False)
    op.create_table(
        "rule_results",
        sa.Column("entry", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("rule", sa.Text(), nullable=False),
        sa.Column("section", sa.Text(), nullable=False),
        sa.Column("effect", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("expectation", sa.Text(), nullable=False),
        sa.Column("arguments", sa.Text(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("judged", sa.Integer(), nullable=False),
        sa.Column("failed", sa.Text(), nullable=False),
        sa.Column("sample", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("entry", "position"),
    )
    op.create_table(
        "runs",
        sa.Column("entry", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("index_name", sa.Text(), nullable=False),
        sa.Column("days", sa.Text(), nullable=False),
        sa.Column("requested", sa.Text(), nullable=False),
        sa.Column("on_schedule", sa.Text(), nullable=False),
        sa.Column("snapshot", sa.Integer(), nullable=False),
        sa.Column("parameters", sa.Text(), nullable=False),
        sa.Column("code_version", sa.Text(), nullable=False),
        sa.Column("trigger", sa.Text(), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("entry"),
    )
    op.create_index(op.f("ix_runs_index_name"), "runs", ["index_name"], unique=False)
    _refuse_changes()


def _refuse_changes() -> None:
    if op.get_bind().dialect.name == "sqlite":
        for table in TABLES:
            for change in ("update", "delete"):
                op.execute(
                    f"CREATE TRIGGER {table}_no_{change} BEFORE {change} ON {table} "
                    "BEGIN SELECT RAISE(ABORT, 'the record is append-only'); END"
                )
        return
    op.execute(
        "CREATE FUNCTION indexdesk_refuse() RETURNS trigger LANGUAGE plpgsql "
        "AS $$ BEGIN RAISE EXCEPTION 'the record is append-only'; END $$"
    )
    for table in TABLES:
        op.execute(
            f"CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION indexdesk_refuse()"
        )
