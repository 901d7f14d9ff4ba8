"""The variables of a History, and what each may vary by."""

DEFAULT_SEX_RATIO = 1.05
DESCRIPTIONS = {
    "reproduction": "gross reproduction: daughters per woman",
    "calendar": "share of the gross reproduction, by the mother's age at the end of the period",
    "rank_shares": "share of each birth rank, by the mother's age at the end of the period",
    "early_share": "share of the fertility rate that applies to the women at the period's start",
    "survival": "female survival ratio into the age group",
    "open_survival": "female survival ratio into the open group that starts at the oldest age",
    "sex_ratio": "boys born per girl",
    "births": "births by the mother's age at the end of the period",
    "migration": "net female migrants per survivor, by age at the end of the period",
    "male_survival": "male survival ratio into the age group",
    "male_open_survival": "male survival ratio into the open group that starts at the oldest age",
    "male_migration": "net male migrants per survivor, by age at the end of the period",
}
REQUIRED = ("reproduction", "calendar", "survival", "sex_ratio")
WITHOUT_AGE = {"reproduction", "sex_ratio", "open_survival", "male_open_survival"}
BY_COHORT = {"reproduction", "calendar", "fertility", "rank_shares", "early_share"}
ZERO_AT_OTHER_AGES = (BY_COHORT - WITHOUT_AGE) | {"births", "migration", "male_migration"}
