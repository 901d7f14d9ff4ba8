"""The variables of a History, and what each may vary by."""

from intergen.core.results import Meaning

DEFAULT_SEX_RATIO = 1.05
REQUIRED = ("reproduction", "calendar", "survival", "sex_ratio")
WITHOUT_AGE = {"reproduction", "sex_ratio", "open_survival", "male_open_survival"}
BY_COHORT = {"reproduction", "calendar", "fertility", "rank_shares", "early_share"}
ZERO_AT_OTHER_AGES = (BY_COHORT - WITHOUT_AGE) | {"births", "migration", "male_migration"}
HISTORY_VARIABLES = {
    "reproduction": Meaning("gross reproduction: daughters per woman", "1"),
    "calendar": Meaning(
        "share of the gross reproduction, by the mother's age at the period's end", "1"
    ),
    "rank_shares": Meaning(
        "share of each birth rank, by the mother's age at the period's end", "1"
    ),
    "early_share": Meaning(
        "share of the fertility rate that is of women at the period's start", "1"
    ),
    "survival": Meaning("female survival ratio into the age group", "1"),
    "open_survival": Meaning("female survival ratio into the open group at the oldest age", "1"),
    "sex_ratio": Meaning("boys born per girl", "1"),
    "births": Meaning("births by the mother's age at the end of the period", "count"),
    "migration": Meaning("net female migrants per survivor, by age at the end of the period", "1"),
    "male_survival": Meaning("male survival ratio into the age group", "1"),
    "male_open_survival": Meaning("male survival ratio into the open group at the oldest age", "1"),
    "male_migration": Meaning(
        "net male migrants per survivor, by age at the end of the period", "1"
    ),
}
