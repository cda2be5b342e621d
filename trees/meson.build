trees_dep = declare_dependency(
  link_with: static_library(
    'trees',
    files(
      'count.c',
      'family.c',
      'forest.c',
      'name.c',
      'recolour.c',
      'stiff.c',
    ),
    dependencies: numbers_dep,
    kwargs: engine_kwargs,
  ),
  dependencies: numbers_dep,
)
