test(
  'phi',
  executable(
    'test_phi',
    'test_phi.c',
    link_with: runtime_in_place,
    dependencies: [numbers_dep, cmocka_dep],
  ),
  suite: 'semilinear',
  kwargs: test_kwargs,
)

# The same test runs on the catalogue and on the methods that have every kind of term.
test(
  'odd formulas',
  executable(
    'test_odd_formulas',
    'test_formulas.c',
    odd_steppers,
    include_directories: [root_include, '../../runtime'],
    link_with: runtime_in_place,
    dependencies: [cmocka_dep, m_dep],
  ),
  suite: 'semilinear',
  kwargs: test_kwargs,
)

foreach name : ['formulas', 'engine']
  test(
    name,
    executable(
      'test_' + name,
      'test_@0@.c'.format(name),
      include_directories: root_include,
      dependencies: [steppers_dep, cmocka_dep, m_dep],
    ),
    suite: 'semilinear',
    kwargs: test_kwargs,
  )
endforeach
