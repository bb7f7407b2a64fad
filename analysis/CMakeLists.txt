# The momenta-analyze program.
