"""Γ learned from past outcomes, with scikit-learn. docs/outcomes.md has the method.

training.py    the history's rows that have an outcome, checked
encoding.py    their features, as a model takes them
ensemble.py    the model, fitted to many halves of those rows: the doubt that all share
residuals.py   its errors on the other halves: each individual's own uncertainty
forecast.py    all that, for today's pairs
learned.py     the part, and what it reports
"""
