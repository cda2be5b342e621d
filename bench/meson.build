# Benchmarks are built on request, by bench/run.
subdir('engine')
subdir('steppers')
subdir('semilinear')
subdir('rosenbrock')
