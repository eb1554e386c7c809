"""What the window's scores, marks and classes mean. The keys of plots and the Help menu read from here."""

SCORES = {
    "Risk": "How much a payment deserves a look, from 0 to 100. It joins all the evidence, and orders the queue.",
    "Decision": "What happens to the payment: allow, review (an analyst looks at it) or decline.",
    "Probability": "The chance that the payment is fraud. It needs labels to learn from.",
    "Rule score": "The rules that the payment passed, minus those that it failed.",
    "Card score": "The card's rule results added up over time. Fails sink it, and passes earn it back.",
    "HMM probability": "How often the card's model expects exactly its latest run of low, medium and high amounts. "
    "Every particular run is rare, so a low value is no flag. Only a sudden drop is.",
    "HMM drop": "How much less probable this payment makes the card's latest run of amounts.",
    "Belief": "The belief in fraud that the addresses and the amount give together.",
}
CLASSES = {
    "stable": "This week repeats day by day from year to year, so each payment is judged at once.",
    "permuted": "This week has the same days each year in another order, so it is judged as each day ends.",
    "unpredictable": "This week differs from year to year, as most real weeks do, so it is judged when it ends. "
    "That makes it neither safe nor suspect.",
    "idle": "The card spent nothing in this week in earlier years, so it is compared with recent weeks.",
    "learning": "Training had under two years of this week, so it is compared with recent weeks.",
}
MARKS = {
    "payment": "A payment that raised no alert.",
    "alert": "A check that is ticked in Thresholds flagged this, so it goes to the queue.",
    "flag": "A check found this odd, but is not ticked in Thresholds, so no alert is raised.",
    "threshold": "Where the check starts to flag. Its slider moves the line.",
    "known fraud": "The file or a verdict says that this was fraud, and that was known at the cursor.",
    "injected": "A simulated payment that was added for teaching. It is never stored.",
    "declined or refund": "It is shown, but does not count as spending.",
    "day's total": "All that the card spent that day. The part over the day's limit is red.",
    "usual": "What the day came to in the same week of earlier years.",
    "usual, best order": "The usual days, rearranged to fit this week as well as they can.",
    "recent weeks": "What this weekday came to in the card's recent weeks.",
    "stable day": "A day that keeps its place in a permuted week, year after year.",
    "near a habit": "The longer the line under an unpredictable week, the nearer it came to being stable or permuted.",
    "training ends": "The detectors learned from the payments before this line.",
    "training renewed": "The detectors last learned here. Earlier payments are judged by what was known before them.",
}
IDEAS = {
    "Cursor": "The moment that the replay has reached. Nothing after it shows, in any layout.",
    "Feed": "The payments in the order of their arrival, each with its scores.",
    "Check": "One comparison of a score with a threshold. It passes, flags, or abstains for lack of data.",
    "Case": "The alerts on one card, or of one attack across cards, which get one verdict.",
    "False alarm": "An alert on a genuine payment.",
    "Hidden state": "A mood of the cardholder that the HMM assumes but cannot see. Each has its own mix of amounts.",
}
SECTIONS = {"Scores": SCORES, "Classes of week": CLASSES, "Marks": MARKS, "Other words": IDEAS}
MEANINGS = SCORES | CLASSES | MARKS | IDEAS
