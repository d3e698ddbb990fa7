"""The reasons that Airflow's forms offer. Airflow keeps what is typed there, and shows it to every viewer."""

from typing import Any

from airflow.sdk import Param

TO_REJECT = (
    "The input is wrong",
    "The input is not confirmed",
    "The proposed value is wrong",
    "The published value is right",
    "Another proposal replaces it",
)
TO_RESTATE = (
    "An input was corrected",
    "An input arrived late",
    "A calendar was corrected",
    "The calculation was wrong",
)
WARNING = "Every viewer of Airflow can read this. Name no contributor, and no contributor's price."


def fixed_reason(reasons: tuple[str, ...], title: str, **help: Any) -> Param:
    """Required Actions shows a `description`, and only the trigger form a `description_md`."""
    labels = {"null": "Choose one", **{reason: reason for reason in reasons}}
    return Param(None, type=["null", "string"], enum=[None, *reasons], values_display=labels, title=title, **help)


def own_words(title: str, description: str, **more: Any) -> Param:
    return Param(None, f"{description} {WARNING}", type=["null", "string"], title=title, **more)
