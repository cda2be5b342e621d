test(
  'trees',
  executable('test_trees', 'test_trees.c', dependencies: [trees_dep, cmocka_dep]),
  suite: 'engine',
  kwargs: test_kwargs,
)
