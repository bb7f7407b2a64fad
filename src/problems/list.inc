// One line for each kind of problem: the function that returns it.
MOMENTA_ENTRY(autoencoder)
MOMENTA_ENTRY(quadratic)
MOMENTA_ENTRY(rosenbrock)
MOMENTA_ENTRY(double_well)
MOMENTA_ENTRY(log_cosh)
MOMENTA_ENTRY(formula)
MOMENTA_ENTRY(plugin)
