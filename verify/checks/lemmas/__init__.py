"""Both sides of each lemma, evaluated on sampled problems."""
