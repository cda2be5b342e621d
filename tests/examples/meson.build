examples = meson.project_source_root() / 'examples'
fftw_dep = dependency('fftw3', required: get_option('tests'), disabler: true)
example_programs = [
  executable(
    'allen_cahn',
    examples / 'fftw/allen_cahn.c',
    dependencies: [steppers_dep, problems_dep, fftw_dep],
  ),
  executable(
    'kuramoto',
    examples / 'fftw/kuramoto.c',
    dependencies: [steppers_dep, fftw_dep],
  ),
  executable(
    'brusselator',
    examples / 'lapack/brusselator.c',
    dependencies: [
      steppers_dep,
      problems_dep,
      lapacke_dep,
    ],
  ),
  executable(
    'burgers',
    examples / 'mpi/burgers.c',
    dependencies: [
      steppers_dep,
      dependency('ompi-c', required: get_option('tests'), disabler: true, include_type: 'system'),
    ],
  ),
]

test(
  'examples',
  python,
  args: [tap, files('test_examples.py')],
  depends: example_programs,
  suite: 'examples',
  kwargs: test_kwargs,
)
