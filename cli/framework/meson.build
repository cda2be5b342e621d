framework_deps = [notation_dep, dependency('threads', native: native)]
framework_dep = declare_dependency(
  link_with: static_library(
    'framework',
    'arguments.c',
    'child.c',
    'cleanup.c',
    'command.c',
    'completion.c',
    'json.c',
    'manual.c',
    'memory.c',
    'output.c',
    'report.c',
    'signals.c',
    'suggest.c',
    'usage.c',
    custom_target(
      input: 'completion.bash',
      output: 'completion.inc',
      command: [embed, '@OUTPUT@', '@INPUT@'],
    ),
    dependencies: framework_deps,
    kwargs: engine_kwargs,
  ),
  dependencies: framework_deps,
)
