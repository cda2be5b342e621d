test(
  'numerics',
  executable('test_numerics', 'test_numerics.c', dependencies: [solver_dep, cmocka_dep]),
  suite: 'engine',
  kwargs: test_kwargs,
)
