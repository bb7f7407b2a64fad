momenta_layer(formulas PUBLIC momenta_core PRIVATE Boost::headers)
set_target_properties(momenta_formulas PROPERTIES POSITION_INDEPENDENT_CODE ON)
# Loops with square roots and comparisons vectorise only without errno and traps. No value changes.
target_compile_options(momenta_formulas PRIVATE -fno-math-errno -fno-trapping-math)
