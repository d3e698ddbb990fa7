"""The thresholds of the Nasdaq CTA Global Climate Technology Index."""

from datetime import date
from decimal import Decimal
from typing import Annotated, ClassVar, Self

from pydantic import Field, StringConstraints, model_validator

from indexdesk.core.index import ChainParameters, large_move
from indexdesk.indices.shared.latest import STALE_AFTER_DAYS

METHODOLOGY = "Nasdaq CTA Global Climate Technology Index Methodology"
SECTION = "Calculation types"
_APPENDIX_A = "AT AU CA CH CN DE DK ES FI FR GB HK IE IL IT JP KR NL NO NZ PT SE SG TW US"
Country = Annotated[str, StringConstraints(pattern="^[A-Z]{2}$")]
Percent = Annotated[Decimal, Field(ge=0, le=100)]
Positive = Annotated[Decimal, Field(gt=0)]


class ClmtchParameters(ChainParameters):
    base_date: date = Field(default=date(2023, 1, 16), description="The weekday at whose close the index starts.")
    base_value: Positive = Field(default=Decimal(1000), description="The level of each series on the base date.")
    large_move_pct: Decimal = large_move(10, "level")

    countries: tuple[Country, ...] = Field(
        default=tuple(_APPENDIX_A.split()), description="The eligible countries of listing (Appendix A)."
    )
    min_market_cap_usd: Positive = Field(
        default=Decimal(300_000_000), description="The least free float market capitalisation of a newcomer."
    )
    member_min_market_cap_usd: Positive = Field(
        default=Decimal(240_000_000), description="The least free float market capitalisation of a member."
    )
    min_adtv_usd: Positive = Field(
        default=Decimal(1_000_000), description="The least average daily traded value of a newcomer."
    )
    member_min_adtv_usd: Positive = Field(
        default=Decimal(800_000), description="The least average daily traded value of a member."
    )
    seasoning_months: int = Field(
        default=3, ge=0, le=120, description="Calendar months of trading needed before the effective date."
    )
    excluded_controversy_rating: int = Field(default=5, ge=1, description="This controversy rating or more excludes.")
    max_weapons_ownership_pct: Percent = Field(
        default=Decimal(0), description="The most ownership of controversial weapons makers allowed."
    )
    max_coal_extraction_pct: Percent = Field(
        default=Decimal("2.5"), description="The most revenue allowed from extracting thermal coal."
    )
    max_coal_power_pct: Percent = Field(
        default=Decimal("2.5"), description="The most revenue allowed from coal-fired power."
    )
    max_coal_capacity_pct: Percent = Field(
        default=Decimal("2.5"), description="The most coal-fired generating capacity allowed."
    )
    max_oil_gas_pct: Percent = Field(default=Decimal("2.5"), description="The most revenue allowed from oil and gas.")
    max_cannabis_pct: Percent = Field(
        default=Decimal(0), description="The most revenue allowed from recreational cannabis."
    )
    excluded_cannabis_ownership_pct: Percent = Field(
        default=Decimal(10), description="Owning this much or more of a cannabis producer excludes."
    )

    revenue_bands_pct: tuple[Percent, Percent, Percent] = Field(
        default=(Decimal(25), Decimal(50), Decimal(75)),
        description="The thematic revenue from which an issuer scores 1, 2 and 3.",
    )
    revenue_buffer_points: Percent = Field(
        default=Decimal(5), description="A fall in thematic revenue of up to this many points keeps the score once."
    )
    tier_1_revenue_score: int = Field(default=2, description="The least thematic revenue score of Tier 1.")
    tier_2_revenue_score: int = Field(default=1, description="The least thematic revenue score of Tier 2.")
    tier_2_points: int = Field(default=4, description="The least sum of transition and innovation scores in Tier 2.")
    revenue_score_multiple: int = Field(
        default=2, ge=0, description="How many times the thematic revenue score counts in the weighted score."
    )
    factor_bands: tuple[int, int] = Field(
        default=(8, 10), description="The weighted scores from which the second and the third factor apply."
    )
    factors: tuple[Positive, Positive, Positive] = Field(
        default=(Decimal("0.75"), Decimal(1), Decimal("1.25")),
        description="What market capitalisation is multiplied by, from the lowest band of weighted scores up.",
    )
    cap_pct: Decimal = Field(
        default=Decimal("4.5"), gt=0, le=100, description="The largest weight at the reference date's prices."
    )

    default_withholding_pct: Percent = Field(
        default=Decimal(30), description="The tax withheld on dividends from a country that has no rate on file."
    )
    split_jump_ratio: Decimal = Field(
        default=Decimal("1.4"),
        gt=1,
        description="A close this many times above or below the adjusted previous close looks like a split.",
    )
    visible_action_ratio: Decimal = Field(
        default=Decimal("1.1"),
        gt=1,
        description="Corporate actions that should move a price by this ratio or more must show in the next close.",
    )
    pence_turnover_days: tuple[Positive, Positive] = Field(
        default=(Decimal(5), Decimal(2000)),
        description="A free float in pence that turns over in fewer days than the first, or one in pounds that takes "
        "more than the second, is a doubt. So it is with agorot and shekels.",
    )
    stale_after_days: int = Field(
        default=STALE_AFTER_DAYS, ge=0, description="A close or exchange rate more weekdays old than this is stale."
    )
    corporate_actions_every_days: int = Field(
        default=1,
        ge=0,
        le=260,
        description="Corporate actions must be delivered once in this many weekdays. With 0, none is ever due.",
    )

    OPERATING: ClassVar[tuple[str, ...]] = (*ChainParameters.OPERATING, "pence_turnover_days")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.base_date.weekday() > 4:
            raise ValueError("base_date must be a weekday")
        if self.member_min_market_cap_usd > self.min_market_cap_usd or self.member_min_adtv_usd > self.min_adtv_usd:
            raise ValueError("a member's threshold must not be above a newcomer's")
        for name in ("revenue_bands_pct", "factor_bands"):
            if list(bands := getattr(self, name)) != sorted(set(bands)):
                raise ValueError(f"{name} must ascend")
        return self
