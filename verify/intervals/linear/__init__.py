"""Proofs for linear models, which cover a whole box or ball in a few matrix products, whatever n."""
