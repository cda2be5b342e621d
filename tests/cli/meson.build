# Debian's python3-* packages serve /usr/bin/python3, whatever comes first on the PATH.
python = find_program('/usr/bin/python3', 'python3')
tap = files('tap.py')

# Each NAME is the unittest file test_NAME.py.
cli_tests = [
  'catalogue',
  'conditions',
  'converge',
  'derive',
  'docs',
  'drawings',
  'emit',
  'faults',
  'forms',
  'includes',
  'long_searches',
  'misprints',
  'notations',
  'other_readers',
  'pitfalls',
  'repair',
  'rosenbrock',
  'rosenbrock_solve',
  'scripts',
  'show',
  'solve',
  'stability',
  'stiff_conditions',
  'stiff_solve',
  'stiff_verify',
  'taylor',
  'usage',
  'verify',
]

foreach name : cli_tests
  test(
    name,
    python,
    args: [tap, files('test_@0@.py'.format(name))],
    depends: epirkgen,
    suite: 'cli',
    kwargs: test_kwargs,
  )
endforeach
