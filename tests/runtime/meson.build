# The runtime is built here from its separate files, which gives the tests its inner functions.
runtime_in_place = static_library(
  'runtime',
  runtime_sources,
  include_directories: root_include,
  override_options: 'c_std=c99',
)

odd_methods = []
odd_outputs = ['epirk_catalogue.c', 'epirk_catalogue.h']
foreach name : ['folded', 'odd', 'plain', 'repeated', 'reused', 'single', 'slopes', 'stored', 'tableau']
  odd_methods += files('methods' / name + '.epirk')
  odd_outputs += [name + '.c', name + '.h']
endforeach
odd_steppers = custom_target(
  'odd steppers',
  input: odd_methods,
  output: odd_outputs,
  command: [epirkgen, 'emit', '--no-runtime', '--index', '-o', '@OUTDIR@', '@INPUT@'],
)

foreach name, sources : {
  'contour': [],
  'kernels': [],
  'formula': [odd_steppers],
  'last_stage': [odd_steppers],
  'outliers': [odd_steppers],
  'retry': [odd_steppers],
}
  test(
    name,
    executable(
      'test_' + name,
      'test_@0@.c'.format(name),
      'matrix.c',
      sources,
      include_directories: include_directories('../../runtime'),
      link_with: runtime_in_place,
      dependencies: [notation_dep, cmocka_dep],
    ),
    suite: 'runtime',
    kwargs: test_kwargs,
  )
endforeach

test(
  'edges',
  executable(
    'test_edges',
    'test_edges.c',
    implicit_include_directories: false, # which hold the odd steppers' epirk_catalogue.h
    dependencies: [steppers_dep, cmocka_dep, m_dep],
  ),
  suite: 'runtime',
  kwargs: test_kwargs,
)

# Dense output again, for methods outside the catalogue: from one stage to sixteen.
subdir('uncatalogued')
