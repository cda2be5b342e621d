runtime_text = custom_target(
  input: [joined_runtime, runtime_header],
  output: 'runtime.inc',
  command: [embed, '@OUTPUT@', '@INPUT@'],
)

codegen_dep = declare_dependency(
  link_with: static_library(
    'codegen',
    'constant.c',
    'identifier.c',
    'scheme.c',
    'slopes.c',
    'stepper.c',
    'support.c',
    runtime_text,
    dependencies: notation_dep,
    kwargs: engine_kwargs,
  ),
  dependencies: notation_dep,
)
