import polars as pl

import fraudlab


class Record(fraudlab.Detector):
    name = "record"
    title = "Record amount"
    about = "Compares each amount with the largest one before it on the card."
    threshold = 2.0
    slider = (1, 50)

    def score(self, payments):
        largest_before = pl.col("amount").cum_max().shift().over("card")
        return payments.select(pl.col("amount") / largest_before).to_series()

    def explain(self, score, threshold):
        return f"{score:.1f} times the card's largest amount so far"
