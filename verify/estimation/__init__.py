"""Constants found by search. Each is attained at a point; none is proved."""
