problems_dep = declare_dependency(
  link_with: static_library(
    'problems',
    'allen_cahn.c',
    'diurnal.c',
    'lorenz96.c',
    'problem.c',
    'reference.c',
    'shallow_water.c',
    'stiff_set.c',
    'stirred_flame.c',
    'viscous_front.c',
    include_directories: root_include,
    dependencies: m_dep,
    build_by_default: false,
  ),
  include_directories: root_include,
  dependencies: m_dep,
)
