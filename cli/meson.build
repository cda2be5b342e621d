subdir('framework')
subdir('convergence')

# commands/NAME.c defines `const command command_NAME`. The help lists the commands in this order.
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
  'formats/condition_page.c',
  'formats/method_json.c',
  'formats/operator_equation.c',
  'formats/order_report.c',
  'formats/polynomial.c',
  'formats/reading_report.c',
  'formats/repair_report.c',
  'formats/solution_report.c',
  'formats/stability_plot.c',
  'formats/tree_layout.c',
  'formats/tree_list.c',
  'formats/tree_sheet_latex.c',
  'formats/tree_sheet_svg.c',
  'formats/unknown_names.c',
  'inputs/bound_options.c',
  'inputs/goal_options.c',
  'inputs/load.c',
  'inputs/norm_options.c',
  'inputs/provenance.c',
  'inputs/shape_options.c',
  'jobs/run_search.c',
  'jobs/write_steppers.c',
  'main.c',
)

cli_deps = [
  framework_dep,
  codegen_dep,
  notation_dep,
  solver_dep,
]

command_list = []
foreach name : commands
  cli_sources += files('commands' / name + '.c')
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
