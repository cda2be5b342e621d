# The fuzzer's harness is compiled in, so that it is built and linted like the rest.
test(
  'method',
  executable(
    'test_method',
    'dialects.c',
    'fuzz_read.c',
    'properties.c',
    'refusals.c',
    'support.c',
    'test_method.c',
    dependencies: [notation_dep, cmocka_dep],
  ),
  suite: 'method',
  kwargs: test_kwargs,
)

if cc.get_id() == 'clang'
  executable(
    'fuzz_read',
    'fuzz_read.c',
    'support.c',
    method_sources,
    notation_sources,
    c_args: '-fsanitize=fuzzer',
    link_args: '-fsanitize=fuzzer',
    dependencies: numbers_dep,
    build_by_default: false,
  )
endif
