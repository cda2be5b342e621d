project(
  'epirkgen',
  'c',
  version: '1.1.0',
  meson_version: '>=1.0.0',
  default_options: ['buildtype=release', 'c_std=c11', 'warning_level=3'],
)

fs = import('fs')
cc = meson.get_compiler('c')
root_include = include_directories('.')
m_dep = cc.find_library('m', required: false)

installing = not meson.is_subproject()
header_folder = get_option('includedir') / 'epirk'

if get_option('generator')
  # The generator runs during the build, so a cross build makes it for the build machine.
  native = meson.is_cross_build()
  add_languages('c', native: true)
  engine_cc = meson.get_compiler('c', native: native)
  engine_kwargs = {'native': native, 'include_directories': root_include}
  add_project_arguments('-D_XOPEN_SOURCE=700', language: 'c', native: native)

  # Vectors wider than the registers go through memory. The width changes no result.
  probe = engine_cc.get_supported_arguments('-march=native')
  lanes = engine_cc.get_define('__AVX512F__', args: probe) != '' ? 8 : 4
  add_project_arguments('-DSEARCH_LANES=@0@'.format(lanes), language: 'c', native: native)

  # FLINT 2.9 has no flint.pc and keeps Arb apart; 3.0's flint.pc omits -lflint.
  number_libraries = [
    engine_cc.find_library('flint', has_headers: 'flint/flint.h'),
    dependency('mpfr', native: native),
    dependency('gmp', native: native),
    engine_cc.find_library('m', required: false),
  ]
  if not engine_cc.has_header('flint/arb.h')
    arb = engine_cc.find_library('flint-arb', required: false)
    number_libraries += arb.found() ? arb : engine_cc.find_library('arb')
  endif
  numbers_dep = declare_dependency(
    dependencies: number_libraries,
    include_directories: root_include,
  )
  # Some LAPACKE packages have no .pc file, and meson knows only the OpenMP versions of its day.
  lapacke_dep = dependency('lapacke', native: native, required: false)
  if not lapacke_dep.found()
    lapacke_dep = engine_cc.find_library('lapacke', has_headers: 'lapacke.h')
  endif
  if engine_cc.links(
    '#include <omp.h>\nint main(void) { return omp_get_max_threads(); }',
    args: '-fopenmp',
    name: '-fopenmp',
  )
    openmp_dep = declare_dependency(compile_args: '-fopenmp', link_args: '-fopenmp')
  else
    openmp_dep = dependency('openmp', native: native)
  endif
  embed = find_program('scripts/embed')

  # The engine, each folder after those it uses.
  subdir('trees')
  subdir('method')
  subdir('notation')
  subdir('bseries')
  subdir('solver')
  subdir('runtime')
  subdir('codegen')

  subdir('cli')
endif

subdir('generated')
meson.override_dependency('epirk', steppers_dep)

if installing
  subdir('packaging')
endif

if get_option('generator') and not native and not meson.is_subproject()
  subdir('problems')
  subdir('bench')
  subdir('tests')
endif
