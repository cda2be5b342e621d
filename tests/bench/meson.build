# A benchmark whose peer or arithmetic is wrong misleads. The first test needs SUNDIALS.
test(
  'vector kernels',
  executable(
    'test_vector_kernels',
    'test_vector_kernels.c',
    include_directories: root_include,
    dependencies: [vector_kernels_dep, cmocka_dep, m_dep],
  ),
  suite: 'bench',
  kwargs: test_kwargs,
)

test('ladder', python, args: [tap, files('test_ladder.py')], suite: 'bench', kwargs: test_kwargs)

test(
  'semilinear',
  python,
  args: [tap, files('test_semilinear.py')],
  depends: measure_semilinear,
  suite: 'bench',
  kwargs: test_kwargs,
)
