sundials_deps = []
foreach part : ['cvode', 'arkode', 'nvecserial', 'sunlinsolspgmr', 'sunlinsolpcg']
  sundials_deps += cc.find_library('sundials_' + part, required: false, disabler: true)
endforeach

vector_kernels_dep = declare_dependency(
  sources: 'vector_kernels.c',
  # Under sanitizers, clang cannot vectorise and says so.
  compile_args: cc.get_supported_arguments('-fopenmp-simd', '-Wno-pass-failed'),
  dependencies: sundials_deps,
)

band_cvode_dep = declare_dependency(sources: 'band_cvode.c', dependencies: vector_kernels_dep)

# It exports the runtime, for the steppers that compare.py has it load.
executable(
  'measure',
  'measure.c',
  'run_banded.c',
  'run_stepper.c',
  'run_sundials.c',
  dependencies: [
    band_cvode_dep,
    problems_dep,
    steppers_dep,
    dependency('dl'),
    lapacke_dep,
  ],
  export_dynamic: true,
  build_by_default: false,
)

stiff_run_dep = declare_dependency(sources: 'stiff_run.c', dependencies: [problems_dep, steppers_dep])

executable(
  'sweep',
  'sweep.c',
  dependencies: [stiff_run_dep, sundials_deps],
  build_by_default: false,
)
