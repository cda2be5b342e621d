test(
  'problems',
  executable('test_problems', 'test_problems.c', dependencies: [problems_dep, cmocka_dep]),
  suite: 'problems',
  kwargs: test_kwargs,
)
