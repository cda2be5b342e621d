solver_sources = files(
  'box.c',
  'constraints.c',
  'descent.c',
  'exact.c',
  'finish.c',
  'fractions.c',
  'lanes.c',
  'newton.c',
  'orders.c',
  'quality.c',
  'rank.c',
  'refine.c',
  'repair.c',
  'repair/fit.c',
  'repair/seeds.c',
  'repair/spellings.c',
  'residuals.c',
  'search.c',
  'solve.c',
  'stability.c',
  'system.c',
  'warnings.c',
)

solver_dep = declare_dependency(
  link_with: static_library(
    'solver',
    solver_sources,
    # No fused multiply-adds, so that a seed gives the same result on every processor.
    c_args: engine_cc.get_supported_arguments('-ffp-contract=off'),
    dependencies: [bseries_dep, lapacke_dep, openmp_dep],
    kwargs: engine_kwargs,
  ),
  dependencies: [bseries_dep, lapacke_dep, openmp_dep],
)
