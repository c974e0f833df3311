"""The sum over paths (Amy, arXiv:1805.06908).

`gates` writes a circuit as a `PathSum`; `rules` eliminate its variables; `summation` closes what is
left; and `products` and `regrouping` write the result in terms of the outcome.
"""
