"""The constants of the proof and of reading an answer, each with its unit and its reason."""

PROOF_TOLERANCE = 1e-7  # in the model's units; what other solvers promise, and ten times our own aim
ROUNDING = 1e-14  # of a sum's terms; the error that a few dozen operations may leave
SURE_ROUNDING = 4e-16  # of a sum's terms; a gap or a slope within this proves nothing
LAST_DIGIT = 2.3e-16  # of its terms; a reduced cost, or a term of a row, within this is nothing
CARRIED_ROUNDING = 4e-15  # of the root of the sum of the squares of joined rows' terms, as errors add so
WIDEST_RATE = 1e100  # between two joined rows' units; more could overflow when squared
SMALL_ENTRY = 0.1  # a row with no larger entry has its tolerance scaled down, or small units would excuse it
TRACE = 1e-13  # of a vector's largest entry; what a factorization leaves where there should be zero
RANGING_NOISE = 1e-11  # of a direction's terms; less is rounding, and would end a range at once
FELT = 1e3  # largest duals; a dearer cost is in other units, or at a bound, and has rounded none of them
LEVEL = 1e-9  # of a linear cost; a quadratic one that cancels it so nearly is at its least
