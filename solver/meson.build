solver_sources = files(
  'repair/fit.c',
  'repair/repair.c',
  'repair/seeds.c',
  'repair/spellings.c',
  'search/box.c',
  'search/constraints.c',
  'search/descent.c',
  'search/exact.c',
  'search/finish.c',
  'search/fractions.c',
  'search/lanes.c',
  'search/newton.c',
  'search/quality.c',
  'search/rank.c',
  'search/refine.c',
  'search/search.c',
  'search/solve.c',
  'search/system.c',
  'verify/orders.c',
  'verify/residuals.c',
  'verify/stability.c',
  'verify/warnings.c',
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
