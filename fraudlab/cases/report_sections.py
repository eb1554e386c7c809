"""The parts of a case report that may be left out. Its summary and its signature line always stand."""

SECTIONS = {
    "notes": "Notes and verdicts",
    "plots": "Plots",
    "payments": "The case's payments",
    "detectors": "What each detector found",
    "links": "Links, with other customers' cards and payments",
    "cases": "The card's other cases",
    "settings": "Settings",
}
