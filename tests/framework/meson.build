test(
  'framework',
  executable('test_framework', 'test_framework.c', dependencies: [framework_dep, cmocka_dep]),
  suite: 'framework',
  kwargs: test_kwargs,
)
