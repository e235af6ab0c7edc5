"""A JAX function of one row, as native code that works on several rows at once in the processor's vector lanes.

    function → graph (JAX's operations) → code (LLVM's text) → Kernel

Every number of the function becomes a vector with one lane for each row. Lanes never mix, so a row's result does not
depend on its neighbours. All numbers are doubles: a flag is 0 or 1, and a whole number is exact up to 2⁵³.
"""
