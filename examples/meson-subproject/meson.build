project('logistic', 'c', default_options: ['buildtype=release'])

# subprojects/epirkgen.wrap provides both: the generator for the build machine, and libepirk for
# the machine that the program will run on.
subproject('epirkgen')
epirkgen = find_program('epirkgen', native: true)
epirk = dependency('epirk')

stepper = custom_target(
  input: 'exprb42.epirk',
  output: ['exprb42.c', 'exprb42.h'],
  command: [epirkgen, 'emit', '@INPUT@', '--name', 'exprb42', '--no-runtime', '-o', '@OUTDIR@'],
)

executable('logistic', 'logistic.c', stepper, dependencies: epirk)
