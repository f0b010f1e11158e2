"""Tables, for the terminal and for papers."""

from polybench.support.former_names import offer_former_names

offer_former_names(
    globals(),
    "reporting.tables.accuracy",
    "reporting.text",
    "_released.quantities",
    "reporting.goals",
    "reporting.notes",
    "reporting.panels",
    "reporting.page.data",
)
