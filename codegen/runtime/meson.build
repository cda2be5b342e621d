runtime_sources = files(
  'vector.c',
  'phi.c',
  'column.c',
  'dense.c',
  'plan.c',
  'weights.c',
  'system.c',
  'basis.c',
  'krylov.c',
  'kform.c',
  'product.c',
  'operator.c',
  'pointwise.c',
  'user_phi.c',
  'step.c',
  'jump.c',
  'estimate.c',
  'control.c',
  'advance.c',
  'options.c',
  'create.c',
)

runtime_header = files('epirk.h')

runtime_private_headers = files(
  'base.h',
  'basis.h',
  'column.h',
  'control.h',
  'dense.h',
  'engines.h',
  'estimate.h',
  'jump.h',
  'krylov.h',
  'phi.h',
  'plan.h',
  'product.h',
  'solver.h',
  'step.h',
  'system.h',
  'vector.h',
  'weights.h',
)

joined_runtime = custom_target(
  'joined runtime',
  input: runtime_sources,
  output: 'epirk.c',
  command: [find_program('join.sh'), meson.project_source_root(), '@INPUT@'],
  capture: true,
  depend_files: [runtime_header, runtime_private_headers],
)
