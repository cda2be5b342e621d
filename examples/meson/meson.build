project('logistic', 'c', default_options: ['buildtype=release'])

epirkgen = find_program('epirkgen', native: true)
stepper = custom_target(
  input: 'exprb42.epirk',
  output: ['exprb42.c', 'exprb42.h', 'epirk.c', 'epirk.h'],
  command: [epirkgen, 'emit', '@INPUT@', '--name', 'exprb42', '-o', '@OUTDIR@'],
)

m = meson.get_compiler('c').find_library('m', required: false)
executable('logistic', 'logistic.c', stepper, dependencies: m)
