"""The interpreter's instructions. `twin.execute` spells each one out."""

MUL, DIV, POW, EXP, LOG, SQRT, SIN, COS, ABS, MIN, MAX, GT = range(12)
FILL_K, AFFINE_K, FMA, FNMA, GT_K, LT_K, SUM2_K, SUM3_K, GAP_K, TIMES_EXP, BELOW_K = range(12, 23)
SQUARES_K, TIMES_AFFINE_K, OVER_AFFINE_K, AFFINE_OVER_K, ABOVE_K, TIMES_EXP_SUM_K = range(23, 29)
FIELDS = 9  # of an instruction: the operation, the destination, and the operands
