# It exports the runtime, for the steppers that it is asked to load.
measure_semilinear = executable(
  'measure',
  'adams.c',
  'by_hand.c',
  'equations.c',
  'measure.c',
  include_directories: root_include,
  dependencies: [
    steppers_dep,
    dependency('fftw3', required: false, disabler: true),
    dependency('dl'),
  ],
  export_dynamic: true,
  build_by_default: false,
)
