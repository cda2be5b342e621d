# What was built with release 1.0.0 must run with today's shared library.
released_include = include_directories('released')
old_steppers = files('released/old_k.c', 'released/old_pair.c')

current_layout = static_library(
  'current_layout',
  'layout.c',
  c_args: '-DLAYOUT=current_layout',
  include_directories: [root_include, '../../runtime'],
)

test(
  'released',
  executable(
    'test_released',
    'layout.c',
    'test_released.c',
    old_steppers,
    c_args: ['-DLAYOUT=released_layout', '-DIS_RELEASED'],
    include_directories: [root_include, released_include],
    link_with: [current_layout, libepirk.get_shared_lib()],
    dependencies: [cmocka_dep, m_dep],
  ),
  suite: 'compatibility',
  kwargs: test_kwargs,
)

test(
  'builds',
  python,
  args: [tap, files('test_builds.py')],
  suite: 'compatibility',
  kwargs: test_kwargs,
)

# test_builds.py links this itself. It is compiled here for the warnings and the linter.
static_library(
  'not_finite',
  'not_finite.c',
  c_args: ['-include', meson.project_source_root() / 'runtime/epirk.h'],
  include_directories: released_include,
)
