# These build the last commit several times over, so they run only with `--suite consumers`.
add_test_setup('default', exclude_suites: 'consumers', is_default: true)

foreach name : ['archive', 'git']
  test(
    name,
    python,
    args: [tap, files('test_@0@.py'.format(name))],
    suite: 'consumers',
    kwargs: test_kwargs,
  )
endforeach

# The examples' program is compiled here too, for the warnings and the linter.
executable(
  'logistic',
  '../../examples/logistic.c',
  custom_target(
    input: '../../examples/exprb42.epirk',
    output: ['exprb42.c', 'exprb42.h'],
    command: [epirkgen, 'emit', '@INPUT@', '--no-runtime', '-o', '@OUTDIR@'],
  ),
  dependencies: steppers_dep,
)
