subdir('framework')
subdir('convergence')

# NAME.c defines `const command command_NAME`. The help lists the commands in this order.
commands = [
  'trees',
  'conditions',
  'verify',
  'solve',
  'pick',
  'derive',
  'stability',
  'emit',
  'converge',
  'list',
  'show',
  'help',
]

cli_sources = files(
  'bounds.c',
  'design.c',
  'drawing/layout.c',
  'drawing/sheet_latex.c',
  'drawing/sheet_svg.c',
  'load.c',
  'main.c',
  'method_json.c',
  'polynomial.c',
  'provenance.c',
  'request.c',
  'repairs.c',
  'shape.c',
  'spell.c',
  'stability_plot.c',
  'verdict.c',
)

cli_deps = [
  framework_dep,
  codegen_dep,
  method_dep,
  solver_dep,
]

command_list = []
foreach name : commands
  cli_sources += files(name + '.c')
  command_list += 'X(@0@)'.format(name)
endforeach
configure_file(
  output: 'config.h',
  configuration: {
    'COMMANDS(X)': ' '.join(command_list),
    'VERSION': '"@0@"'.format(meson.project_version()),
  },
)

epirkgen = executable(
  'epirkgen',
  cli_sources,
  convergence_sources,
  dependencies: cli_deps,
  install: installing and not native,
  kwargs: engine_kwargs,
)
meson.override_find_program('epirkgen', epirkgen)
