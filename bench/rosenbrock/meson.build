# It exports the runtime, for the steppers that race.py has it load.
executable(
  'patterns',
  'patterns.c',
  dependencies: [band_cvode_dep, problems_dep, steppers_dep, dependency('dl'), lapacke_dep],
  export_dynamic: true,
  build_by_default: false,
)

executable(
  'small',
  'by_hand.c',
  'small.c',
  dependencies: [problems_dep, steppers_dep],
  build_by_default: false,
)
