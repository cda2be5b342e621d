bseries_dep = declare_dependency(
  link_with: static_library(
    'bseries',
    files(
      'bound.c',
      'evaluate.c',
      'expand.c',
      'floats.c',
      'gradient.c',
      'program.c',
      'recording.c',
      'series.c',
      'step.c',
      'tape.c',
    ),
    dependencies: [method_dep, trees_dep],
    kwargs: engine_kwargs,
  ),
  dependencies: [method_dep, trees_dep],
)
