runtime_sources = files(
  'kernels/vector.c',
  'kernels/phi.c',
  'kernels/column.c',
  'krylov/dense.c',
  'core/plan.c',
  'core/weights.c',
  'core/system.c',
  'krylov/basis.c',
  'krylov/krylov.c',
  'engines/kform.c',
  'krylov/product.c',
  'engines/operator.c',
  'engines/pointwise.c',
  'engines/user_phi.c',
  'driver/step.c',
  'driver/jump.c',
  'driver/estimate.c',
  'driver/control.c',
  'driver/advance.c',
  'driver/options.c',
  'driver/create.c',
)

runtime_header = files('epirk.h')

runtime_private_headers = files(
  'kernels/base.h',
  'krylov/basis.h',
  'kernels/column.h',
  'driver/control.h',
  'krylov/dense.h',
  'engines/engines.h',
  'driver/estimate.h',
  'driver/jump.h',
  'krylov/krylov.h',
  'kernels/phi.h',
  'core/plan.h',
  'krylov/product.h',
  'core/solver.h',
  'driver/step.h',
  'core/system.h',
  'kernels/vector.h',
  'core/weights.h',
)

joined_runtime = custom_target(
  'joined runtime',
  input: runtime_sources,
  output: 'epirk.c',
  command: [find_program('join.sh'), meson.project_source_root(), '@INPUT@'],
  capture: true,
  depend_files: [runtime_header, runtime_private_headers],
)
