convergence_sources = files('fit.c', 'harness.c', 'plot.c', 'report.c', 'study.c')

# What converge compiles at run time, beside the emitted stepper.
convergence_sources += custom_target(
  input: files(
    'driver.c',
    '../../problems/lorenz96.c',
    '../../problems/lorenz96.h',
    '../../problems/manufactured.c',
    '../../problems/manufactured.h',
    '../../problems/problem.c',
    '../../problems/problem.h',
  ),
  output: 'sources.inc',
  command: [embed, '@OUTPUT@', '@INPUT@'],
)

# Compiled here too, for the warnings and the linter.
static_library(
  'convergence_driver',
  'driver.c',
  include_directories: [root_include, '../../runtime'],
)
