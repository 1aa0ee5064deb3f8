"""The data accesses that section 4.2 of the paper reports for its network, in its Tables 1 and 2."""

SIZES = (1, 2, 4, 8, 16, 32, 64, 128, 256, 512)

# As printed: a row for each first constraint sample p_c1, a column for each first objective sample p_f1.
# Read this way the least cell, 8.09e6, is (p_f1, p_c1) = (16, 32), the pair that the paper's text names.
_TABLE_1_ROWS = (
    (7.45e7, 1.03e8, 7.87e7, 7.35e7, 8.38e7, 1.88e7, 5.83e7, 5.96e7, 5.05e7, 1.95e8),
    (1.58e7, 9.46e6, 2.03e7, 1.95e7, 1.74e7, 1.63e7, 2.03e7, 4.17e7, 4.56e7, 5.52e7),
    (1.92e7, 3.14e7, 2.18e7, 3.50e7, 1.32e7, 1.69e7, 1.61e7, 2.03e7, 2.44e7, 4.40e7),
    (2.80e7, 1.94e7, 8.11e6, 2.23e7, 1.37e7, 1.21e7, 1.17e7, 8.90e6, 1.34e7, 1.89e7),
    (4.40e7, 2.69e7, 1.22e7, 9.58e6, 1.07e7, 1.58e7, 1.46e7, 1.23e7, 1.19e7, 1.55e7),
    (7.19e7, 4.78e7, 1.85e7, 1.52e7, 8.09e6, 1.29e7, 1.25e7, 1.34e7, 1.44e7, 1.86e7),
    (6.93e7, 7.53e7, 3.87e7, 1.89e7, 1.32e7, 1.48e7, 1.42e7, 1.20e7, 1.22e7, 1.57e7),
    (8.99e7, 8.28e7, 6.06e7, 3.86e7, 2.52e7, 1.54e7, 1.07e7, 9.64e6, 1.25e7, 1.75e7),
    (8.83e7, 8.58e7, 5.47e7, 8.62e7, 4.56e7, 2.77e7, 1.58e7, 1.25e7, 1.43e7, 2.09e7),
    (9.21e7, 9.29e7, 5.93e7, 1.20e8, 7.35e7, 4.89e7, 2.37e7, 1.60e7, 1.71e7, 2.31e7),
)

#: Data accesses by (p_f1, p_c1).
TABLE_1 = {
    (objective_size, constraint_size): accesses
    for constraint_size, row in zip(SIZES, _TABLE_1_ROWS, strict=True)
    for objective_size, accesses in zip(SIZES, row, strict=True)
}
ONE_SHOT = TABLE_1[512, 512]

#: The (p_f1, p_c1) from which every run of Table 2 starts.
TABLE_2_SIZES = (16, 32)
ITERATIONS = (10, 100, 1000)
MERIT_FACTORS = (1.0, 2.0, 4.0)
SAMPLE_FACTORS = (1.1, 2.0, 4.0)

# As printed: a row for each k_max; the columns run through the sample factors within each merit factor.
_TABLE_2_ROWS = (
    (1.86e7, 1.95e7, 1.97e7, 1.86e7, 1.95e7, 1.99e7, 1.86e7, 1.95e7, 1.99e7),
    (1.30e7, 2.02e7, 1.95e7, 1.25e7, 2.02e7, 1.98e7, 1.25e7, 2.02e7, 1.98e7),
    (8.87e6, 8.69e6, 1.34e7, 8.91e6, 8.53e6, 1.29e7, 8.91e6, 8.53e6, 1.29e7),
)
_TABLE_2_COLUMNS = [(merit, sample) for merit in MERIT_FACTORS for sample in SAMPLE_FACTORS]

#: Data accesses by (k_max, merit factor, sample factor).
TABLE_2 = {
    (iterations, merit, sample): accesses
    for iterations, row in zip(ITERATIONS, _TABLE_2_ROWS, strict=True)
    for (merit, sample), accesses in zip(_TABLE_2_COLUMNS, row, strict=True)
}
