"""The reasons that Airflow's forms offer. Airflow keeps what is typed there, and shows it to every viewer."""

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


def fixed_reason(reasons: tuple[str, ...], title: str, description: str) -> Param:
    return Param(None, type=["null", "string"], enum=[None, *reasons], title=title, description_md=description)


def own_words(title: str, description: str, section: str | None = None) -> Param:
    more = {"section": section} if section else {}
    return Param(None, type=["null", "string"], title=title, description_md=f"{description} **{WARNING}**", **more)
