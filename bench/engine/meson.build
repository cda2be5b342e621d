executable(
  'unprinted',
  'unprinted.c',
  objects: epirkgen.extract_all_objects(recursive: true),
  link_args: '-Wl,--wrap=polynomial_write',
  dependencies: cli_deps,
  build_by_default: false,
)
