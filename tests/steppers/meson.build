trial_deps = [steppers_dep, cmocka_dep, m_dep, dependency('threads')]
trial = static_library(
  'trial',
  'models.c',
  'rotors.c',
  'trial.c',
  include_directories: root_include,
  dependencies: trial_deps,
)

foreach name : ['features', 'hard_cases', 'faults', 'parallel', 'sample', 'grids', 'invariance', 'credit', 'events', 'rosenbrock']
  test(
    name,
    executable(
      'test_' + name,
      'test_@0@.c'.format(name),
      include_directories: root_include,
      link_with: trial,
      link_args: name == 'faults' ? '-Wl,--wrap=malloc,--wrap=calloc' : [],
      dependencies: trial_deps,
    ),
    suite: 'steppers',
    kwargs: test_kwargs,
  )
endforeach

test(
  'stiff set',
  executable('test_stiff_set', 'test_stiff_set.c', dependencies: [stiff_run_dep, cmocka_dep]),
  suite: 'steppers',
  kwargs: test_kwargs,
)

test(
  'large',
  executable(
    'test_large',
    'test_large.c',
    stepper_sources,
    stepper_headers,
    include_directories: stepper_include,
    dependencies: [problems_dep, openmp_dep, cmocka_dep],
  ),
  suite: 'steppers',
  kwargs: test_kwargs + {'env': test_kwargs['env'] + {'OMP_WAIT_POLICY': 'passive'}},
)
